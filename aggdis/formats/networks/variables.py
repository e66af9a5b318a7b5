"""The variables of a static Bayesian network, and writing them as BIF and XDSL files.

Files are written here because pgmpy's XDSL writer rounds to 16 decimals, which leaves a rare
failure few digits.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from xml.etree import ElementTree

from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Floats

MAX_TABLE_ROWS = 2**16


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    states: tuple[str, ...]
    parents: tuple[str, ...]
    rows: Floats  # [combination of the parents' states with the last fastest, state]
    place: tuple[int, int] = (0, 0)  # Column and row in a drawing.


def bif_text(title: str, variables: Sequence[Variable]) -> str:
    ids, states = _all_identifiers(variables)
    lines = [f"network {_identifiers([title])[0]} {{", "}"]
    for v in variables:
        listed = f"    type discrete [ {len(v.states)} ] {{ {', '.join(states[v.name])} }};"
        lines += [f"variable {ids[v.name]} {{", listed, "}"]
    for v in variables:
        given = f" | {', '.join(ids[name] for name in v.parents)}" if v.parents else ""
        lines.append(f"probability ( {ids[v.name]}{given} ) {{")
        for case, row in zip(
            product(*(states[p] for p in v.parents)), v.rows.tolist(), strict=True
        ):
            start = f"( {', '.join(case)} )" if case else "table"
            lines.append(f"    {start} {', '.join(map(repr, row))};")
        lines.append("}")
    return "\n".join(lines) + "\n"


def xdsl_text(title: str, variables: Sequence[Variable]) -> str:
    add = ElementTree.SubElement
    ids, states = _all_identifiers(variables)
    root = ElementTree.Element(
        "smile", version="1.0", id=_identifiers([title])[0], numsamples="10000"
    )
    nodes = add(root, "nodes")
    drawing = add(add(root, "extensions"), "genie", version="1.0", app="aggdis", name=title)
    for v in variables:
        table = add(nodes, "cpt", id=ids[v.name])
        for state in states[v.name]:
            add(table, "state", id=state)
        if v.parents:
            add(table, "parents").text = " ".join(ids[name] for name in v.parents)
        add(table, "probabilities").text = " ".join(map(repr, v.rows.ravel().tolist()))
        node = add(drawing, "node", id=ids[v.name])
        left = 160 * v.place[0]
        top = 70 * v.place[1]
        add(node, "name").text = v.name
        add(node, "interior", color="e5f6f7")
        add(node, "outline", color="000080")
        add(node, "font", color="000000", name="Arial", size="8")
        add(node, "position").text = f"{left + 20} {top + 20} {left + 130} {top + 60}"
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True).decode() + "\n"


def check_rows(name: str, sizes: Iterable[int]) -> None:
    if prod(sizes) > MAX_TABLE_ROWS:
        raise InputError(
            f"too large: the table of {name!r} would have over {MAX_TABLE_ROWS:,} rows"
        )


def _all_identifiers(variables: Sequence[Variable]) -> tuple[dict[str, str], dict[str, list[str]]]:
    names = [variable.name for variable in variables]
    states = {kind: _identifiers(kind) for kind in {variable.states for variable in variables}}
    return dict(zip(names, _identifiers(names), strict=True)), {
        v.name: states[v.states] for v in variables
    }


def _identifiers(names: Iterable[str]) -> list[str]:
    """Both formats want ASCII letters, digits and underscores, with a letter first."""
    taken: dict[str, str] = {}
    for name in names:
        plain = "".join(
            c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
        )
        plain = re.sub(r"\W+", "_", plain, flags=re.ASCII)
        plain = re.sub(r"variable|probability", lambda word: word[0].title(), plain)  # Keywords.
        identifier = plain = plain if plain[0].isalpha() else f"x{plain}"
        count = 1
        while identifier.lower() in taken:
            identifier, count = f"x{count + 1}_{plain}", count + 1
        taken[identifier.lower()] = identifier
    return list(taken.values())
