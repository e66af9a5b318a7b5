"""Learn and tune a targeted Bayesian network on a table of records."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from aggdis.fleets.learning.candidates import Learner
from aggdis.fleets.learning.discretisation import MAX_BINS
from aggdis.fleets.learning.leaks import leaking_columns
from aggdis.fleets.learning.network import LINKING_PRIG, RiskNetwork
from aggdis.fleets.learning.records import (
    MAX_MEGABYTES,
    Records,
    Role,
    check_unit,
    records_from,
    role_of,
)
from aggdis.fleets.learning.tuning import TARGETED, Setting, Tuning, tune
from aggdis.formats.tables.reader import TableSource, read_table, source_name, with_options
from aggdis.support.errors import InputError, check_number, check_whole_number, located
from aggdis.support.notes import note, warning
from aggdis.support.results import Result
from aggdis.support.scores import Scores
from aggdis.support.seeds import random_stream
from aggdis_solvers.progress import Progress, silent

_BINS = (4, 8, MAX_BINS)
_MIN_PRIGS = (2.0, 0.5, 0.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Learning(Result):
    """What `learn` gives: a network, and how well it predicts units that it has not seen.

    Attributes:
        network: learned from all the `rows`, of which so many were `failures`.
        bins, min_prig: the settings that were given, or that tuning chose.
        scores: cross-validated, for our "targeted" and for pgmpy's "naive-bayes" and "tan".
        columns: what each was taken for: "unit", "category", "measurement", "identifier", "date",
            "empty" or "ignored".
        leaks: the columns that give the target away. A warning then says so.
    """

    _output = "learning"
    _json = """target=network.target unit=network.unit rows failures features gains=network.gains
        combinations=_combinations edges auc information_exploited=network.information_exploited
        free_parameters=network.free_parameters bins min_prig scores columns leaks notes"""

    network: RiskNetwork
    rows: int
    failures: int
    bins: int
    min_prig: float
    scores: dict[str, Scores]
    notes: tuple[str, ...]
    columns: dict[str, Role] = field(default_factory=dict)
    leaks: tuple[str, ...] = ()

    @property
    def features(self) -> tuple[str, ...]:
        """The columns that the network uses, in the order in which they were chosen."""
        return self.network.features

    @property
    def edges(self) -> tuple[tuple[str, str], ...]:
        """Its arrows, as (parent, child)."""
        return self.network.edges

    @property
    def auc(self) -> float:
        """Its cross-validated area under the ROC curve."""
        return self.scores[TARGETED].auc

    @property
    def _combinations(self) -> list[dict[str, object]]:
        return [{"name": name, **vars(c)} for name, c in self.network.combinations.items()]


def learn(
    records: TableSource,
    target: str,
    *,
    unit: str | Literal[False] | None = None,
    positive: str | None = None,
    ignore: Sequence[str] = (),
    categories: Sequence[str] = (),
    measurements: Sequence[str] = (),
    bins: int | None = None,
    min_prig: float | None = None,
    max_prie: float = 100,
    seed: int = 0,
    progress: Progress | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Learning:
    """Learn which columns predict the `target`, as a targeted Bayesian network, and how well.

    Scores come from five-fold cross-validation, split by unit, with all tuning inside the folds.

    Args:
        records: a table with a row for each unit and period: a file, a data frame or mappings.
        target: the column that says whether the unit failed.
        unit: the column that names each row's unit, or False for none; guessed by default.
        positive: the target's value for a failure, unless it is one like 1, "yes" or "failed".
        ignore: columns to leave out, such as any that are known only after the event.
        categories: columns whose values are codes or names, even if they are numbers.
        measurements: columns whose numbers are quantities, whatever their headings suggest.
        bins: the most for a numeric column; tuned by default.
        min_prig: the least gain for a parent, in per cent of the entropy; tuned by default.
        max_prie: no parent joins once so many per cent of the entropy are explained.
        seed: fixes the folds.
        progress: called now and then with a task's name, the steps done and the steps in all.
        sheet: the name of a workbook's sheet.
        encoding: of a text file, such as "cp1251", if it cannot be told.

    Returns:
        A `Learning`, with the `network` for `rank` and its scores.

    Raises:
        InputError: if the table or an argument is bad, the target does not have two classes, or
            fewer than five units have either outcome.

    Example:
        >>> rows = [{"wear": n % 10, "failed": n % 10 > 6 and n % 3 > 0} for n in range(300)]
        >>> learning = aggdis.learn(rows, "failed")
        >>> learning.features, round(learning.auc, 2)
        (('wear',), 0.94)
    """
    records = with_options(records, sheet, encoding)
    if bins is not None:
        check_whole_number("bins", bins, 2, MAX_BINS)
    check_number("min_prig", min_prig or 0, 0, 100)
    check_number("max_prie", max_prie, 0, 100)
    check_whole_number("seed", seed, 0)
    if not isinstance(target, str) or not target.strip():
        raise InputError("the target must be the name of a column")
    check_unit(unit)
    with located(source_name(records, "records")):
        table = read_table(records, [target], max_megabytes=MAX_MEGABYTES)
        lists = (
            [n] if isinstance(n, str) else list(n or ()) for n in (ignore, categories, measurements)
        )
        data = records_from(table, target, None if unit == "" else unit, positive, *lists)
        del table
        learning = learn_from(data, seed, progress or silent, bins, min_prig, max_prie)
    if leaks := leaking_columns(data, learning.network, learning.scores[TARGETED]):
        leak = warning("learning.leak", columns=leaks, target=data.target_name)
        return replace(learning, leaks=leaks, notes=(leak, *learning.notes))
    return learning


def learn_from(
    records: Records,
    seed: int,
    progress: Progress,
    bins: int | None = None,
    min_prig: float | None = None,
    max_prie: float = 100,
) -> Learning:
    levels = _MIN_PRIGS if min_prig is None else (float(min_prig),)
    settings = [Setting(count, level) for level in levels for count in ((bins,) if bins else _BINS)]
    settings += [Setting(bins or MAX_BINS, level, joint=True) for level in levels]
    rng = np.random.default_rng(random_stream(seed, "folds"))
    tuning = tune(records, settings, max_prie, rng, progress)
    progress("Learning", 0, 1)
    bins, min_prig, joint = tuning.setting
    learner = Learner(records)
    candidates = learner.candidates(bins, joint)
    family = learner.path(candidates, min_prig, max_prie)[-1]
    roles = {name: role_of(feature) for name, feature in learner.records.features.items()}
    notes, scores = [*records.notes, *_sampling_notes(records, tuning)], tuning.scores
    if codes := [name for name in records.undecided if roles[name] == "category"]:
        notes.append(note("learning.taken_for_codes", columns=codes))
    if not family.parents:
        # What some fold happened to find says nothing about this network.
        scores = scores | {TARGETED: tuning.without_skill}
        notes.append(note("learning.nothing_tells"))
    return Learning(
        network=learner.network(candidates, family, LINKING_PRIG, max_prie),
        rows=len(records.target),
        failures=int(records.target.sum()),
        bins=bins,
        min_prig=min_prig,
        scores=scores,
        notes=tuple(notes),
        columns={**roles, **records.left_out},
    )


def _sampling_notes(records: Records, tuning: Tuning) -> list[str]:
    if tuning.rows == len(records.target):
        return []
    all_failures = int(records.target.sum())
    return [
        note(
            "learning.sampled",
            rows=tuning.rows,
            failures=tuning.failures,
            all_failures=all_failures,
        )
    ]
