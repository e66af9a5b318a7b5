"""Read GeNIe's XDSL format. Whatever is not known to leave the probabilities alone is refused."""

from collections.abc import Collection
from xml.etree.ElementTree import Element

import numpy as np

from aggdis.formats.models.structure import network_format
from aggdis.formats.networks.declarations import Declarations, probabilities
from aggdis.formats.networks.variables import Variable
from aggdis.formats.registry import MAX_MEGABYTES
from aggdis.support.errors import InputError, located, shown, unknown
from aggdis.support.files import read_bytes
from aggdis.support.xml_parsing import xml_tree
from aggdis_solvers.arrays import Floats

_TABLE_OF = {"cpt": "probabilities", "deterministic": "resultingstates"}
# Beside the nodes and their names, these hold drawings, remarks and settings for diagnosis.
_SECTIONS = ("nodes", "extensions", "properties", "observationcost")
_NODE_ATTRIBUTES = ("id", "name", "target", "diagtype", "ranked", "mandatory")
_STATE_ATTRIBUTES = ("id", "name", "label", "fault", "default")
_NO_MEMORY = "gates have no memory, so the network must be static"
_NO_EVIDENCE = "clear the evidence, and give what was seen as a history"
_ADVICE = {"dynamic": _NO_MEMORY, "cases": _NO_EVIDENCE, "evidence": _NO_EVIDENCE}


def read_xdsl(data: bytes) -> list[Variable]:
    root = xml_tree(data)
    if root.tag != "smile":
        raise InputError(f"not an XDSL file: its outer tag is {shown(root.tag)}, not 'smile'")
    _check_children(root, _SECTIONS)
    nodes, declared = root.findall("nodes/*"), Declarations()
    for number, node in enumerate(nodes, start=1):
        name = node.get("id")
        with located(f"node {shown(name) if name else number}"):
            _check_node(node)
            declared.add(_name(node), [_name(state) for state in node.iterfind("state")])
    variables = []
    for node, (name, states) in zip(nodes, declared.states.items(), strict=True):
        with located(f"node {shown(name)}"):
            parents = tuple(_words(node, "parents"))
            rows = _table(node, states, declared.table_shape(name, parents)[0])
        variables.append(Variable(name, states, parents, rows))
    return variables


def _check_node(node: Element) -> None:
    if node.tag not in _TABLE_OF:
        raise InputError(f"it is a {shown(node.tag)} node; change it to a general chance node")
    _check_attributes(node, _NODE_ATTRIBUTES)
    _check_children(node, ("state", "parents", "property", _TABLE_OF[node.tag]))
    for state in node.iterfind("state"):
        _check_attributes(state, _STATE_ATTRIBUTES)
        _check_children(state, ())


def _check_children(element: Element, known: Collection[str]) -> None:
    for child in element:
        if child.tag not in known:
            raise _not_read(f"the section <{child.tag:.60}>", child.tag)


def _check_attributes(element: Element, known: Collection[str]) -> None:
    for key, value in element.items():
        if key not in known:
            raise _not_read(f"the attribute {key:.60}={shown(value)}", key)


def _not_read(what: str, key: str) -> InputError:
    advice = _ADVICE.get(key, "remove it if it does not bear on the probabilities")
    return InputError(f"{what} cannot be used; {advice}")


def _name(element: Element) -> str:
    if not (name := element.get("id")):
        raise InputError(f"a <{element.tag}> has no id")
    return name


def _words(node: Element, tag: str) -> list[str]:
    found = node.findall(tag)
    if len(found) > 1:
        raise InputError(f"<{tag}> is there twice")
    for element in found:
        _check_attributes(element, ())
        _check_children(element, ())
    return node.findtext(tag, "").split()


def _table(node: Element, states: tuple[str, ...], rows: int) -> Floats:
    words = _words(node, _TABLE_OF[node.tag])
    if node.tag == "cpt":
        return np.reshape(probabilities(words, rows * len(states)), (rows, -1))
    if len(words) != rows:
        raise InputError(f"expected {rows:,} resulting states, not {len(words):,}")
    table, index = np.zeros((rows, len(states))), {state: i for i, state in enumerate(states)}
    for row, word in enumerate(words):
        if word not in index:
            raise unknown("state", word, states)
        table[row, index[word]] = 1
    return table


XDSL = network_format(lambda path: read_xdsl(read_bytes(path, MAX_MEGABYTES)))
