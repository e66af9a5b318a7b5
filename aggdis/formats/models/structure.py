"""A static Bayesian network as the system's structure.

Its roots that are named like components stand for them, and their priors are dropped. Every other
node becomes a gate with a table, so the model no longer needs the network.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from aggdis.dbn.chain import failed_states
from aggdis.formats.networks.variables import Variable, check_rows
from aggdis.formats.registry import FileFormat, Structure, read_structure
from aggdis.model.component import Component
from aggdis.model.gate import Gate
from aggdis.model.model import Model
from aggdis.support.errors import InputError, located, shown, unknown
from aggdis.support.files import PathLike
from aggdis.support.names import folded
from aggdis.support.validation import Record

_WORKING = {"working", "works", "work", "ok", "up", "good", "operational", "available", "success"}
_FAILED = {"failed", "fails", "fail", "failure", "down", "broken", "fault", "faulty", "unavailable"}


class _Parts(Record):
    component: tuple[Component, ...]


def from_pgmpy(
    network: Any,
    *,
    failed: Mapping[str, str | Sequence[str]] | None = None,
    states: Mapping[str, Sequence[str]] | None = None,
    **keys: Any,
) -> Model:
    """Make a model whose gates come from a static Bayesian network.

    The network's roots that are named like components stand for them, and lose their priors. Every
    other node becomes a gate with a table.

    Args:
        network: a discrete pgmpy network with its tables, or the path of a BIF or XDSL file.
        failed: for a node, its states that count as failed, unless their names show it.
        states: for a component, the network's names of its states in order, unless they match.
        keys: the rest of the `Model`, with `components` and `horizon`. `system` is by default the
            node that feeds no other.

    Returns:
        The model, which no longer needs the network.

    Raises:
        InputError: if the file cannot be read, if the nodes or their states do not match the
            components, or if it is not clear which states are failed.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("plant.bif").write_text(
        ...     "variable pump { type discrete [2] { working, failed }; }"
        ...     "variable flow { type discrete [2] { up, down }; }"
        ...     "probability (pump) { table 0.5, 0.5; }"
        ...     "probability (flow | pump) { (working) 0.99, 0.01; (failed) 0, 1; }"
        ... )
        >>> pump = aggdis.Component(name="pump", mttf=50)
        >>> model = aggdis.from_pgmpy("plant.bif", components=[pump], horizon=20)
        >>> model.system, model.gates[0].failed
        ('flow', ('down',))
    """
    hints = Structure().replace(failed=failed or {}, states=states or {})
    if isinstance(network, str | os.PathLike):
        return read_structure(network, hints, keys)
    return _with_network(_variables_of(network), hints, keys)


def network_format(read: Callable[[Path], list[Variable]]) -> FileFormat:
    """For a kind of file that holds a static Bayesian network."""

    def read_network(path: PathLike, hints: Structure, keys: dict[str, Any]) -> Model:
        with located(os.fspath(path)):
            if not (variables := read(Path(path))):
                raise InputError("it has no variables")
        return _with_network(variables, hints, keys)

    return FileFormat(read_structure=read_network)


def _with_network(variables: Sequence[Variable], hints: Structure, keys: dict[str, Any]) -> Model:
    components = _Parts(component=keys.get("components", keys.get("component", ()))).component
    if "system" not in keys:
        keys["system"] = _last_node(variables)
    key = "gate" if "gate" in keys else "gates"
    with located("structure"):
        imported = _gates(variables, components, hints)
    if isinstance(own := keys.get(key, []), list | tuple):
        keys[key] = [*own, *(gate for gate, _ in imported)]
    model = Model(**keys)
    used = {model.system, *(name for gate in model.gates if not gate.table for name in gate.inputs)}
    used |= {name for s in model.signals if not s.table for name in s.inputs or s.detect or ()}
    for gate, is_clear in imported:
        if gate.name in used and not is_clear:
            raise InputError(
                f"structure: which of the states {shown(list(gate.states))} of {gate.name!r} count "
                f"as failed? Say so, as in failed = {{ {gate.name} = {gate.states[-1]!r} }}"
            )
    return model


def _variables_of(network: Any) -> list[Variable]:
    tables = network.get_cpds() if hasattr(network, "get_cpds") else []
    if not tables or not all(hasattr(table, "get_values") for table in tables):
        raise InputError(f"expected a discrete pgmpy network with its tables, not {shown(network)}")
    own = {table.variable: table.state_names[table.variable] for table in tables}
    variables = []
    for table in tables:
        values = np.asarray(table.values, dtype=float)
        for axis, parent in enumerate(table.variables[1:], start=1):
            # A table may list a parent's states in an order of its own.
            if set(listed := table.state_names[parent]) == set(own.get(parent, ())):
                values = values.take([listed.index(state) for state in own[parent]], axis)
        name, *parents = map(str, table.variables)
        states = tuple(map(str, own[table.variable]))
        variables.append(Variable(name, states, tuple(parents), values.reshape(len(states), -1).T))
    return variables


def _last_node(variables: Sequence[Variable]) -> str:
    feeding = {name for variable in variables for name in variable.parents}
    ends = [v.name for v in variables if v.parents and v.name not in feeding]
    if len(ends) != 1:
        raise InputError(f"system is missing; the network could end in any of {shown(ends)}")
    return ends[0]


def _gates(
    variables: Sequence[Variable], components: Sequence[Component], hints: Structure
) -> list[tuple[Gate, bool]]:
    """Each gate, and whether it is known which of its states are failed."""
    by_name = {v.name: v for v in variables}
    parts = _match(variables, components)
    for name in set(hints.failed) - set(by_name):
        raise unknown("node", name, by_name)
    order = {v.name: list(range(len(v.states))) for v in variables}
    order |= {name: _state_order(by_name[name], part, hints) for name, part in parts.items()}
    gates = []
    for v in variables:
        if v.name not in parts:
            for name in (parent for parent in v.parents if parent not in by_name):
                raise unknown("node", name, by_name)
            sizes = [len(by_name[name].states) for name in v.parents]
            check_rows(v.name, sizes)
            if len(v.rows) != prod(sizes):
                raise InputError(f"{v.name!r} needs {prod(sizes)} rows, but has {len(v.rows)}")
            in_order = np.ix_(*(order[name] for name in v.parents))
            rows = np.arange(len(v.rows)).reshape(sizes)[in_order]
            failed = _failed(v, hints)
            inputs = tuple(parts[name].name if name in parts else name for name in v.parents)
            table = v.rows[rows.ravel()].tolist()
            gate = Gate(name=v.name, inputs=inputs, states=v.states, failed=failed, table=table)
            gates.append((gate, failed is not None))
    return gates


def _match(variables: Sequence[Variable], components: Sequence[Component]) -> dict[str, Component]:
    exact = {c.name: c for c in components}
    loose = {folded(c.name): c for c in components}
    parts: dict[str, Component] = {}
    for v in variables:
        if part := exact.get(v.name) or loose.get(folded(v.name)):
            if v.parents:
                raise InputError(
                    f"the component {part.name!r} has parents in the network; "
                    "give its dependence with `when` instead"
                )
            for twin in (name for name, other in parts.items() if other is part):
                raise InputError(
                    f"the nodes {twin!r} and {v.name!r} are both named like {part.name!r}"
                )
            parts[v.name] = part
    # Any other root is a fixed chance, which a misspelt component would become in silence.
    unused = [name for name, part in loose.items() if part not in parts.values()]
    for v in variables:
        if not v.parents and v.name not in parts:
            for near in get_close_matches(folded(v.name), unused, n=1):
                raise InputError(
                    f"the node {v.name!r} is no component; is it {loose[near].name!r}?"
                )
    if not parts:
        raise InputError("no node of the network is named like a component")
    return parts


def _state_order(variable: Variable, part: Component, hints: Structure) -> list[int]:
    """For each of the component's states, the index of the node's."""
    theirs = [folded(state) for state in variable.states]
    ours = [folded(state) for state in hints.states.get(part.name, part.states)]
    if len(ours) == len(part.states) and set(ours) <= set(theirs):
        return [theirs.index(state) for state in ours]
    if part.name not in hints.states:
        is_numbered = theirs == [str(index) for index in range(len(part.states))]
        if is_numbered and variable.name not in hints.failed:
            return list(range(len(theirs)))
        if len(theirs) == 2 and len(failed := _failed(variable, hints) or ()) == 1:
            broken = variable.states.index(failed[0])
            return np.where(failed_states(part.states, part.failed), broken, 1 - broken).tolist()
    raise InputError(
        f"the states of {part.name!r} are {shown(list(part.states))}, but in the network "
        f"{shown(list(variable.states))}; list the network's name for each, as in "
        f"states = {{ {part.name} = [...] }}"
    )


def _failed(variable: Variable, hints: Structure) -> tuple[str, ...] | None:
    states = variable.states
    if variable.name in hints.failed:
        for state in set(hints.failed[variable.name]) - set(states):
            raise unknown(f"state of {variable.name!r}", state, states)
        return hints.failed[variable.name]
    if named := tuple(state for state in states if folded(state) in _FAILED):
        return named
    others = tuple(state for state in states if folded(state) not in _WORKING)
    if len(states) == 2 and len(others) == 1:
        return others
    return ("1",) if states == ("0", "1") else None
