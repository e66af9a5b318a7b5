"""Write a model in the format that a file's name asks for."""

from dataclasses import dataclass
from pathlib import Path

from aggdis.exchange.flat_files import flat_text
from aggdis.exchange.solver_commands import SOLVERS
from aggdis.exchange.unrolling import unrolled_model
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.formats.networks.variables import bif_text, xdsl_text
from aggdis.formats.tables.reader import TableSource
from aggdis.planning.file_solution import is_pomdp_file
from aggdis.support.errors import InputError, check_choice, located
from aggdis.support.files import PathLike, check_writable, write_atomically
from aggdis.support.results import Serialised

_NETWORK_WRITERS = {"bif": bif_text, "xdsl": xdsl_text}


@dataclass(frozen=True, kw_only=True)
class Export(Serialised):
    """What was written, and `notes` on how to use it."""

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
    """Write a file whose name ends in .bif, .xdsl, .pomdp or .alpha.

    Args:
        plan: replacements to build into a network.
        aggregate: write the three-state model with equal weights, in place of the merged one.
        solver: "pomdp-solve", "sarsop" or "zmdp", for a .pomdp file.
    """
    kind = Path(out).suffix.lower().removeprefix(".")
    if kind not in (*_NETWORK_WRITERS, "pomdp", "alpha"):
        raise InputError(f"{out}: the name must end in .bif, .xdsl, .pomdp or .alpha")
    if aggregate if kind in _NETWORK_WRITERS else plan is not None:
        raise InputError(
            f"{out}: a .{kind} file cannot hold {'an aggregate' if aggregate else 'a plan'}"
        )
    check_choice("solver", solver, SOLVERS)
    check_writable(out)
    if is_pomdp_file(model):
        raise InputError(
            f"{model}: it is exported already; `aggdis solve --out` writes its .alpha file"
        )
    model, place = resolve(model, horizon)
    notes: tuple[str, ...]
    if kind in _NETWORK_WRITERS:
        variables = unrolled_model(model, place, plan)
        text = _NETWORK_WRITERS[kind](model.name, variables)
        notes = (f"It has {len(variables):,} variables, each named with its period.",)
    else:
        with located(place):
            text, notes = flat_text(model, kind, aggregate, solver, Path(out).name)
    write_atomically(out, text.encode())
    return Export(model=model.name, path=str(out), format=kind, notes=notes)
