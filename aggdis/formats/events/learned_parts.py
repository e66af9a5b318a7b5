"""Learn from the orders that have a part which part the texts of the others name.

A text is the sum of its words' character n-grams, weighted by TF-IDF and scaled to length 1. A
linear support vector machine scores each part against the rest, and the highest score wins unless
it is low. Words for the work are left out: planned orders are worded unlike failures, whatever
their part. Each word is cut into n-grams once.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from aggdis.formats.events.work_words import Role, role_of, words_in

_FEWEST_TEXTS = 20  # Distinct ones with a part. Fewer cannot show how often the result is right.
_MOST_TEXTS = 5_000  # To learn from, which takes a few seconds.
_MOST_PARTS = 100  # More are the numbers of spares, with too few orders for each.
_HELD_OUT = 5  # One text in so many measures how often the part is right.
_LOWEST_SCORE = -0.3  # A part's own texts score about 1, and the others about -1.
_TEXTS_AT_ONCE = 20_000  # Their n-grams take some tens of megabytes.
_TELLING = (Role.OTHER, Role.ACCESSORY, Role.FLUID, Role.FLUID_FIRST, Role.GREASE, Role.SYMPTOM)


class Learned(NamedTuple):
    """A part for each text, or "" for none, and the `accuracy` on texts that were held out."""

    parts: list[str]
    accuracy: float


def learn_parts(examples: Sequence[tuple[str, str]], texts: Sequence[str]) -> Learned | None:
    """`examples` are distinct pairs of a text and its part. None if they are too few."""
    ordered = sorted(examples)  # So that the order of the rows does not matter.
    picked = np.random.default_rng(0).permutation(len(ordered))[:_MOST_TEXTS]
    examples = [ordered[index] for index in picked]
    held_out = len(examples) // _HELD_OUT
    parts = {part for _, part in examples[held_out:]}
    if len(examples) < _FEWEST_TEXTS or not 2 <= len(parts) <= min(_MOST_PARTS, len(examples) / 3):
        return None
    if not any(_telling_words(text) for text, _ in examples[held_out:]):
        return None
    tried = _predicted(examples[held_out:], [text for text, _ in examples[:held_out]])
    right = [guess == part for guess, (_, part) in zip(tried, examples, strict=False) if guess]
    return Learned(_predicted(examples, texts), sum(right) / max(len(right), 1))


def _predicted(examples: Sequence[tuple[str, str]], texts: Sequence[str]) -> list[str]:
    # Slow to import.
    from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer
    from sklearn.svm import LinearSVC

    known = [text for text, _ in examples]
    n_grams = CountVectorizer(analyzer="char_wb", ngram_range=(2, 5))
    n_grams.fit({word for text in known for word in _telling_words(text)})

    def counts(some: Sequence[str]) -> Any:
        """[text, n-gram], as a sparse matrix."""
        words = CountVectorizer(analyzer=lambda text: [*_telling_words(text), ""])
        return words.fit_transform(some) @ n_grams.transform(words.get_feature_names_out())

    weights = TfidfTransformer(sublinear_tf=True)
    machine = LinearSVC(dual=True, max_iter=10_000, random_state=0)
    machine.fit(weights.fit_transform(counts(known)), [part for _, part in examples])
    parts = []
    for start in range(0, len(texts), _TEXTS_AT_ONCE):
        features = weights.transform(counts(texts[start : start + _TEXTS_AT_ONCE]))
        scores = machine.decision_function(features)
        if scores.ndim == 1:  # Of two parts one always leads, so it must lead clearly.
            scores = np.column_stack([-scores, scores]) - 1
        is_sure = (scores.max(axis=1) > _LOWEST_SCORE) & (features.getnnz(axis=1) > 0)
        parts += np.where(is_sure, machine.classes_[scores.argmax(axis=1)], "").tolist()
    return parts


def _telling_words(text: str) -> list[str]:
    return [word for word in words_in(text) if word.isalpha() and _is_telling(word)]


@lru_cache(maxsize=100_000)
def _is_telling(word: str) -> bool:
    return role_of(word) in _TELLING
