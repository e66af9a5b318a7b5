"""Read the Bayesian Interchange Format.

    file        = { network | variable | probability }
    network     = "network" name "{" { property } "}"
    variable    = "variable" name "{" { property | type } "}"
    type        = "type" "discrete" "[" count "]" "{" states "}" ";"
    probability = "probability" "(" name [ "|" ] parents ")" "{" { property | entry } "}"
    entry       = ( "(" states ")" | "default" | "table" ) numbers ";"

In a `table` the variable's own state changes slowest, and the last parent's fastest.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aggdis.formats.models.structure import network_format
from aggdis.formats.networks.bif_tokens import NameList, Tokens
from aggdis.formats.networks.declarations import Declarations, probabilities
from aggdis.formats.networks.variables import Variable
from aggdis.formats.registry import MAX_MEGABYTES
from aggdis.support.errors import InputError, located, shown, unknown
from aggdis.support.files import read_text
from aggdis_solvers.arrays import Floats

_OBSERVED = re.compile(r"(?:observed|evidence)[\s=]+(.*)", re.IGNORECASE)


class _Entry(NamedTuple):
    line: int
    case: NameList | str  # The parents' states, or else "default" or "table".
    numbers: list[str]


class _Block(NamedTuple):
    line: int
    heading: NameList
    entries: list[_Entry]


def read_bif(text: str) -> list[Variable]:
    tokens, declared, blocks = Tokens(text), Declarations(), []
    networks = 0
    while tokens.word:
        line = tokens.line
        if tokens.take_if("variable"):
            _read_variable(tokens, declared)
        elif tokens.take_if("probability"):
            blocks.append(_read_probability(tokens))
        elif tokens.take_if("network"):
            if (networks := networks + 1) > 1:
                raise InputError(f"line {line}: a second network begins; keep one to a file")
            tokens.names("{")
            for _ in _statements(tokens, []):
                raise tokens.unexpected("'property' or '}'")
        elif not tokens.take_if(";"):
            raise tokens.unexpected("'network', 'variable' or 'probability'")
    return _variables(declared, blocks)


def _statements(tokens: Tokens, properties: list[str]) -> Iterator[int]:
    """Stops at each statement in braces that is no property, and gives its line."""
    tokens.expect("{")
    while not tokens.take_if("}"):
        if tokens.word == "property":
            properties.append(tokens.take_property())
        elif not tokens.take_if(";"):
            yield tokens.line


def _read_variable(tokens: Tokens, declared: Declarations) -> None:
    line, name = tokens.line, ", ".join(tokens.names("{").by_commas)
    if not name:
        raise tokens.unexpected("the variable's name")
    states: list[str] = []
    properties: list[str] = []
    for type_line in _statements(tokens, properties):
        if states or not tokens.take_if("type"):
            raise tokens.unexpected("'property' or '}'" if states else "'type'")
        if tokens.word.lower() != "discrete":
            raise tokens.unexpected("'discrete'")
        tokens.take()
        tokens.expect("[")
        if not re.fullmatch(r"[0-9]{1,18}", tokens.word):
            raise tokens.unexpected("the number of states")
        count = int(tokens.take())
        tokens.expect("]")
        tokens.expect("{")
        listed = tokens.names("}")
        tokens.take()
        with located(f"line {type_line}"):
            states = listed.exactly(count, "states")
    with located(f"line {line}"):
        declared.add(name, states)
        for text in properties:  # This is how JavaBayes saves evidence.
            seen = _OBSERVED.fullmatch(text.replace('"', " ").strip())
            if seen and seen[1] in declared.states[name]:
                raise InputError(
                    f"{shown(name)} has the evidence {shown(seen[0])}; remove that property, and "
                    "give what was seen as a history"
                )


def _read_probability(tokens: Tokens) -> _Block:
    line = tokens.line
    tokens.expect("(")
    groups = tokens.names("|", ")").groups
    if tokens.take_if("|"):
        groups += tokens.names(")").groups
    if not groups:
        raise tokens.unexpected("a variable's name")
    tokens.take()
    entries = []
    for entry_line in _statements(tokens, []):
        case: NameList | str = tokens.word
        if tokens.take_if("("):
            case = tokens.names(")")
        elif case not in ("table", "default"):
            raise tokens.unexpected("'(', 'table', 'default' or '}'")
        tokens.take()
        entries.append(_Entry(entry_line, case, tokens.numbers()))
    return _Block(line, NameList(groups), entries)


def _variables(declared: Declarations, blocks: list[_Block]) -> list[Variable]:
    found: dict[str, Variable] = {}
    spellings: dict[str, list[str]] = {}
    for name in declared.states:
        spellings.setdefault(name.lower(), []).append(name)
    for block in blocks:
        with located(f"line {block.line}"):
            name, *parents = _declared_names(block.heading, spellings)
            if name in found:
                raise InputError(f"the probabilities of {shown(name)} are there twice")
            shape = declared.table_shape(name, parents)
        rows = _table(name, block, shape, {parent: declared.states[parent] for parent in parents})
        found[name] = Variable(name, declared.states[name], tuple(parents), rows)
    for name in declared.states:
        if name not in found:
            raise InputError(f"{shown(name)} has no probabilities")
    return [found[name] for name in declared.states]


def _declared_names(heading: NameList, spellings: dict[str, list[str]]) -> Iterator[str]:
    """Published networks do not always keep to a name's letter case."""
    for whole, words in zip(heading.by_commas, heading.groups, strict=True):
        for name in [whole] if whole.lower() in spellings else words:
            alike = spellings.get(name.lower(), [])
            if name not in alike and len(alike) != 1:
                raise unknown("variable", name, (n for names in spellings.values() for n in names))
            yield name if name in alike else alike[0]


def _table(
    name: str, block: _Block, shape: tuple[int, int], parents: dict[str, tuple[str, ...]]
) -> Floats:
    rows, default = np.full(shape, np.nan), None
    indices = {p: {state: i for i, state in enumerate(states)} for p, states in parents.items()}
    for line, case, numbers in block.entries:
        with located(f"line {line}, in the table of {shown(name)}"):
            if isinstance(case, NameList):
                row = _row(case, indices)
                if not np.isnan(rows[row, 0]):
                    raise InputError(f"the row for {shown(case.by_commas)} is there twice")
                rows[row] = probabilities(numbers, shape[1])
            elif case == "table":
                if not np.isnan(rows).all():
                    raise InputError("'table' gives again the rows above it")
                rows = np.reshape(probabilities(numbers, rows.size), shape[::-1]).T
            elif default is None:
                default = probabilities(numbers, shape[1])
            else:
                raise InputError("'default' is there twice")
    missing = np.flatnonzero(np.isnan(rows[:, 0]))
    if default is not None:
        rows[missing] = default
    elif len(missing):
        place = np.unravel_index(missing[0], [len(states) for states in parents.values()])
        left_out = [states[i] for states, i in zip(parents.values(), place, strict=True)]
        lack = f"no row for {shown(left_out)}, and no default" if parents else "no probabilities"
        raise InputError(f"line {block.line}: {shown(name)} has {lack}")
    return rows


def _row(case: NameList, indices: dict[str, dict[str, int]]) -> int:
    row, states = 0, case.exactly(len(indices), "states, one for each parent")
    for (parent, index), state in zip(indices.items(), states, strict=True):
        if state not in index:
            raise unknown(f"state of {shown(parent)}", state, index)
        row = row * len(index) + index[state]
    return row


BIF = network_format(lambda path: read_bif(read_text(path, MAX_MEGABYTES)))
