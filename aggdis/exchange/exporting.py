"""Write a model in the format that a file's name asks for."""

from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name

from aggdis.exchange.registry import FORMATS, Request
from aggdis.exchange.solver_commands import SOLVERS
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.formats.tables.reader import TableSource
from aggdis.model.model import horizon_rounding
from aggdis.planning.file_solution import is_pomdp_file
from aggdis.support.errors import InputError, check_choice
from aggdis.support.files import PathLike, check_writable, sparing_inputs, write_atomically
from aggdis.support.results import Document


@dataclass(frozen=True, kw_only=True)
class Export(Document):
    """What was written, and `notes` on how to use it."""

    _output = "export"

    model: str
    path: str
    format: str
    notes: tuple[str, ...]


def export(
    model: ModelSource,
    out: PathLike,
    *,
    horizon: int | None = None,
    plan: TableSource | None = None,
    aggregate: bool = False,
    solver: str = "pomdp-solve",
) -> Export:
    """Write a model for another program, in the format that the file's name ends in.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        out: the file, which is replaced if it is there and is no input. .bif and .xdsl hold the
            Bayesian network unrolled over the horizon, .pomdp the POMDP, and .alpha its exact
            policy for period 1. .xml holds the gates and life laws as an Open-PSA fault tree.
        horizon: the number of periods, in place of the model's.
        plan: replacements to build into a network, as a file, a data frame or mappings.
        aggregate: write the three-state model with equal weights, in place of the merged one.
        solver: "pomdp-solve", "sarsop" or "zmdp", for a .pomdp file.

    Returns:
        The `model`'s name, the file's `path` and `format`, and `notes` on how to use it.

    Raises:
        InputError: if the format is unknown or cannot hold what is asked, the model is bad or too
            large, or the file cannot be written.

    Example:
        >>> aggdis.export("d01", "d01.pomdp").notes[-1]
        'Solve it with: pomdp-solve -pomdp d01.pomdp -horizon 100'
    """
    suffix = Path(out).suffix.lower()
    if (chosen := FORMATS.get(suffix)) is None:
        *others, last = FORMATS
        raise InputError(f"{out}: the name must end in {', '.join(others)} or {last}")
    if (aggregate and not chosen.aggregate) or (plan is not None and not chosen.plan):
        what = "an aggregate" if aggregate and not chosen.aggregate else "a plan"
        raise InputError(f"{out}: a {suffix} file cannot hold {what}")
    check_choice("solver", solver, SOLVERS)
    check_writable(out)
    if is_pomdp_file(model):
        raise InputError(
            f"{model}: it is exported already; `aggdis solve --out` writes its .alpha file"
        )
    with sparing_inputs([out]):
        model, place = resolve(model, horizon)
        writer = resolve_name(f"{__package__}.{chosen.writer}")
        text, notes = writer(Request(model, place, Path(out).name, plan, aggregate, solver))
        write_atomically(out, text.encode())
    notes = (*horizon_rounding(model), *notes)
    return Export(model=model.name, path=str(out), format=suffix[1:], notes=notes)
