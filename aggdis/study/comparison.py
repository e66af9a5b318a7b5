"""Table 3 of the paper, from our own runs.

The paper is Özgür-Ünlüakın and Bilgiç, "An Aggregation and Disaggregation Procedure for the
Maintenance of a Dynamic System under Partial Observations".
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from aggdis.formats.models.catalogue import ModelSource, is_bundled, resolve
from aggdis.lifetimes.registry import STAGED_TITLES
from aggdis.model.component import depends_on_age
from aggdis.model.features import NOT_AGGREGATED, first_use
from aggdis.model.model import Model, allowed_actions, horizon_rounding
from aggdis.planning.effort import with_clock_note
from aggdis.planning.methods.best import ALL_METHODS
from aggdis.planning.methods.registry import check_fits
from aggdis.planning.simulation.simulator import check_sampling
from aggdis.study.experiment import APPROXIMATE_METHOD, run_experiment
from aggdis.study.published import published_costs
from aggdis.study.row import Row
from aggdis.study.statistics import PairedTest, paired_test
from aggdis.support.errors import InputError, check_choice, located
from aggdis.support.notes import about, note
from aggdis.support.results import Result
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.progress import Progress, silent

_PAPER_SETS = tuple(f"d{number:02}" for number in range(1, 29))


@dataclass(frozen=True)
class Failure:
    model: str
    error: str
    bad_input: bool


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """What `compare` gives: each policy's cost on each model, with tests of their differences.

    Attributes:
        rows: for each `model`, in the order given: the costs `equal`, `weighted` and
            `approximate`, those of further methods in `others`, and the `p_value` of Welch's test.
        paired_test: over all rows, of whether disaggregation costs more; None for one model.
        notes: what limits the comparison.
        failures: each `model` that has no row, with its `error`.
    """

    _output = "comparison"

    rows: tuple[Row, ...]
    paired_test: PairedTest | None
    notes: tuple[str, ...]
    failures: tuple[Failure, ...] = ()


def compare(
    models: Iterable[ModelSource] | None = None,
    *,
    methods: Iterable[str] = (),
    runs: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    paper: bool = False,
    progress: Progress | None = None,
) -> Comparison:
    """Compare equal weights, one re-weighting and the approximate policy on each model.

    The first two are the aggregation and disaggregation procedure. The third is point-based value
    iteration on the full model. Each policy's cost is estimated on simulated runs of its own.

    Args:
        models: models, paths or names of data sets; d01 to d28 by default.
        methods: further methods of `solve`, each as a column. With them, a model may be too large
            for the first three columns, which are then None.
        runs: simulated runs for each cost; by default enough for a standard error under 0.5%.
        seed: fixes all sampling.
        jobs: worker processes, one for each core by default. It has no effect on the results.
        scheduler: the address of a Dask cluster to use instead, with the same results.
        paper: give each of the paper's sets its published costs too.
        progress: called now and then with a task's name, the steps done and the steps in all.

    Returns:
        A `Comparison`. A model that fails is among its `failures`, and the others keep their rows.

    Raises:
        InputError: if an argument is bad. If every model fails, the first one's error is raised.

    Example:
        >>> [row] = aggdis.compare(["d09"], runs=50, jobs=1).rows
        >>> round(row.equal.mean), round(row.weighted.mean), round(row.approximate.mean)
        (497, 399, 395)
    """
    check_sampling(runs, seed)
    workers = Workers(jobs, scheduler)
    methods = [methods] if isinstance(methods, str) else list(methods or ())
    for method in methods:
        check_choice("method", method, ALL_METHODS)
    methods = [method for method in dict.fromkeys(methods) if method not in ("equal", "weighted")]
    if isinstance(models, Model | str | os.PathLike):
        models = [models]
    sources = list(_PAPER_SETS if models is None else models)
    if not sources:
        raise InputError("there are no models to compare")
    loaded: dict[int, tuple[Model, str]] = {}
    errors: dict[int, Exception] = {}
    for index, source in enumerate(sources):
        try:
            model, place = resolve(source)
            with located(place):
                # The one has the widest limits of all, and the other the tightest of the three.
                check_fits(model, "refined" if methods else APPROXIMATE_METHOD)
            loaded[index] = model, place
        except InputError as error:
            errors[index] = error
    tasks = [partial(run_experiment, *entry, runs, seed, methods) for entry in loaded.values()]
    results = workers.attempt(tasks, "Comparing", progress or silent) if tasks else []
    rows = []
    for (index, (model, _)), costs in zip(loaded.items(), results, strict=True):
        if isinstance(costs, Exception):
            errors[index] = costs
        else:
            published = published_costs(model) if paper else None
            rows.append(Row(**vars(costs), subject=model, paper=published))
    if not rows:
        raise errors[0]
    differences = [row.excess for row in rows if row.excess is not None]
    return Comparison(
        rows=tuple(rows),
        paired_test=paired_test(differences),
        notes=_notes([model for model, _ in loaded.values()], rows, paper),
        failures=tuple(_failure(sources[index], errors[index]) for index in sorted(errors)),
    )


def _failure(source: ModelSource, error: Exception) -> Failure:
    name = source.name if isinstance(source, Model) else str(source)
    if isinstance(error, InputError):
        return Failure(name, str(error), bad_input=True)
    return Failure(name, f"{name}: {str(error) or type(error).__name__}", bad_input=False)


def _notes(models: list[Model], rows: list[Row], paper: bool) -> tuple[str, ...]:
    notes: list[str] = []
    if any(model.name in _PAPER_SETS and is_bundled(model) for model in models):
        notes.append(note("comparison.reconstructed"))
    if paper and not all(row.paper for row in rows):
        notes.append(note("comparison.not_published"))
    too_large = []
    for row in rows:
        notes += [about(row.model, rounded) for rounded in horizon_rounding(row.subject)]
        if key := first_use(row.subject, NOT_AGGREGATED):
            notes.append(note("comparison.key_not_honoured", model=row.model, key=key))
        elif row.approximate is None:
            too_large.append(row.model)
    if too_large:
        notes.append(note("comparison.too_large", models=too_large))
    for row in rows:
        notes += row.notes
    merged = [row.subject for row in rows if row.equal]
    if aged := [model.name for model in merged if any(map(depends_on_age, model.components))]:
        notes.append(note("comparison.wear_stages", models=aged, laws=STAGED_TITLES))
    if any(allowed_actions(model) > 1 for model in merged):
        notes.append(note("comparison.one_replacement"))
    return with_clock_note(notes)
