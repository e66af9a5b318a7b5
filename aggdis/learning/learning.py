"""Learn and tune a targeted Bayesian network on a table of records."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from aggdis.display import Displayed
from aggdis.errors import InputError, check_number, check_whole_number, located
from aggdis.learning.discretisation import MAX_BINS, Discretiser
from aggdis.learning.network import LINKING_PRIG, RiskNetwork, coded, complete_network
from aggdis.learning.records import MAX_MEGABYTES, Records, records_from
from aggdis.learning.structure import Coded, families
from aggdis.learning.tuning import TARGETED, Setting, tune
from aggdis.seeds import random_stream
from aggdis.support.scores import Scores
from aggdis.tables.reader import TableSource, read_table, source_name, with_options
from aggdis_solvers.progress import Progress, silent

_BINS = (4, 8, MAX_BINS)
_MIN_PRIGS = (2.0, 0.5, 0.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Learning(Displayed):
    """A `network` learned from all `rows`, with the `bins` and `min_prig` that tuning chose.

    `scores` are cross-validated, for "targeted" and for pgmpy's "naive-bayes" and "tan".
    """

    _view = "learning_views.learning_parts"
    _plot = "learning_views.learning_figure"

    network: RiskNetwork
    rows: int
    failures: int
    bins: int
    min_prig: float
    scores: dict[str, Scores]
    notes: tuple[str, ...]

    @property
    def features(self) -> tuple[str, ...]:
        return self.network.features

    @property
    def edges(self) -> tuple[tuple[str, str], ...]:
        return self.network.edges

    @property
    def auc(self) -> float:
        return self.scores[TARGETED].auc

    def to_dict(self) -> dict[str, object]:
        """The document that `aggdis learn --json` prints."""
        network = self.network
        return {
            "target": network.target,
            "unit": network.unit,
            "rows": self.rows,
            "failures": self.failures,
            "features": list(self.features),
            "gains": list(network.families[network.target].gains),
            "edges": [list(edge) for edge in self.edges],
            "auc": self.auc,
            "information_exploited": network.information_exploited,
            "free_parameters": network.free_parameters,
            "bins": self.bins,
            "min_prig": self.min_prig,
            "scores": {name: asdict(scores) for name, scores in self.scores.items()},
            "notes": list(self.notes),
        }


def learn(
    records: TableSource,
    target: str,
    *,
    unit: str | None = None,
    positive: str | None = None,
    ignore: Sequence[str] = (),
    bins: int | None = None,
    min_prig: float | None = None,
    max_prie: float = 100,
    seed: int = 0,
    progress: Progress | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Learning:
    """Learn which columns predict the `target`, and how well.

    Args:
        unit: the column that names each row's unit; by default one with a name like "unit".
        positive: the target's value for a failure, unless it is one like 1, "yes" or "failed".
        ignore: columns to leave out, such as any that are known only after the event.
        bins: the most for a numeric column; tuned by default.
        min_prig: the least gain for a parent, in per cent of the entropy; tuned by default.
        max_prie: no parent joins once so many per cent of the entropy are explained.
        sheet, encoding: of a workbook, and of a text file.
    """
    records = with_options(records, sheet, encoding)
    if bins is not None:
        check_whole_number("bins", bins, 2, MAX_BINS)
    check_number("min_prig", min_prig or 0, 0, 100)
    check_number("max_prie", max_prie, 0, 100)
    check_whole_number("seed", seed, 0)
    if not isinstance(target, str) or not target.strip():
        raise InputError("the target must be the name of a column")
    with located(source_name(records, "records")):
        table = read_table(records, [target], max_megabytes=MAX_MEGABYTES)
        data = records_from(
            table,
            target,
            unit,
            positive,
            [ignore] if isinstance(ignore, str) else list(ignore or ()),
        )
        del table
        return learn_from(data, seed, progress or silent, bins, min_prig, max_prie)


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
    tuning = tune(
        records,
        settings,
        max_prie,
        np.random.default_rng(random_stream(seed, "folds")),
        progress,
    )
    progress("Learning", 0, 1)
    bins, min_prig = tuning.setting
    codings = {
        name: Discretiser(f, records.target).coding(bins) for name, f in records.features.items()
    }
    target = Coded(records.target.astype(np.intp), 2)
    *_, family = families(target, coded(records, codings), min_prig, max_prie)
    notes = list(records.notes)
    if tuning.rows < len(records.target):
        notes.append(f"Cross-validation used a sample of {tuning.rows:,} rows.")
    if not family.parents:
        notes.append(
            "No column tells of the target beyond chance, so every unit gets the same risk."
        )
    return Learning(
        network=complete_network(records, codings, family, LINKING_PRIG, max_prie),
        rows=len(records.target),
        failures=int(records.target.sum()),
        bins=bins,
        min_prig=min_prig,
        scores=tuning.scores,
        notes=tuple(notes),
    )
