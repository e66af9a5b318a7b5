"""What an Open-PSA file defines, by name. Any part of the format that is not read is refused."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from aggdis.model.values import MAX_NAME_LENGTH
from aggdis.support.errors import InputError, shown
from aggdis.support.xml_parsing import Tag

GATE, BASIC, HOUSE = "gate", "basic-event", "house-event"

_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_DEFINITIONS = (*_EVENTS, "define-parameter")
_GROUPS = ("define-fault-tree", "model-data")
_REMARKS = ("label", "attributes")
_REMEDIES = {
    "define-CCF-group": "write each common cause as a basic event of its own",
    "define-component": "put its definitions straight into the fault tree",
    "include": "no other file is opened, so put all definitions into this one",
    "nand": "write it as <not> around <and>",
    "nor": "write it as <not> around <or>",
    "iff": "write it as <not> around <xor>",
    "imply": "write it with <or> and <not>",
    "cardinality": "write it with <atleast> and <not>",
}


@dataclass
class Definitions:
    """Gates, basic events and house events share one set of names. Parameters have their own."""

    events: dict[str, Tag] = field(default_factory=dict)
    parameters: dict[str, Tag] = field(default_factory=dict)
    label: str = ""

    def kind(self, name: str) -> str | None:
        return self.events[name].name.removeprefix("define-") if name in self.events else None


def read_definitions(root: Tag) -> Definitions:
    if root.name not in ("opsa-mef", "open-psa"):
        raise problem(root, f"an Open-PSA fault tree starts with <opsa-mef>, not {title(root)}")
    found = Definitions()
    for tag in _definitions(root):
        check_attributes(tag, "name", "role", *["unit"] * (tag.name not in _EVENTS))
        if (role := tag.attributes.get("role", "public")) != "public":
            raise problem(tag, f"role={shown(role)} is not supported; names must be public")
        known = found.events if tag.name in _EVENTS else found.parameters
        if (first := known.setdefault(name_of(tag), tag)) is not tag:
            raise problem(tag, f"{name_of(tag)!r} is defined twice, first in line {first.line}")
    trees = [tag for tag in root.children if tag.name == "define-fault-tree"]
    holders = [*trees, root] if len(trees) == 1 else [root]
    labels = (tag.text for holder in holders for tag in holder.children if tag.name == "label")
    found.label = " ".join(next(labels, "").split())
    return found


def _definitions(root: Tag) -> Iterator[Tag]:
    for tag in contents(root):
        is_group = tag.name in _GROUPS
        for entry in contents(tag) if is_group else [tag]:
            if entry.name not in _DEFINITIONS:
                raise unsupported(entry, _DEFINITIONS if is_group else _GROUPS)
            yield entry


def contents(tag: Tag) -> list[Tag]:
    """What it holds, but for labels and attributes, which mean nothing to an analysis."""
    if text := tag.text.strip():
        raise problem(tag, f"{title(tag)} holds the stray text {shown(text)}")
    return [child for child in tag.children if child.name not in _REMARKS]


def body(definition: Tag) -> Tag | None:
    """Its one formula or expression, if it has any."""
    found = contents(definition)
    for other in found[1:]:
        raise problem(other, f"{name_of(definition)!r} already has its formula or value")
    return found[0] if found else None


def check_empty(tag: Tag, *attributes: str) -> None:
    check_attributes(tag, *attributes)
    for child in contents(tag):
        raise problem(child, f"{title(tag)} cannot hold {title(child)}")


def check_attributes(tag: Tag, *known: str) -> None:
    for key in tag.attributes:
        if key not in known:
            raise problem(tag, f"{title(tag)} cannot have the attribute {shown(key)}")


def attribute(tag: Tag, key: str) -> str:
    if not (value := tag.attributes.get(key, "").strip()):
        raise problem(tag, f"{title(tag)} needs the attribute {key!r}")
    return value


def name_of(tag: Tag) -> str:
    name = attribute(tag, "name")
    if len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise problem(
            tag, f"a name has at most {MAX_NAME_LENGTH} printable characters, unlike {shown(name)}"
        )
    return name


def title(tag: Tag) -> str:
    return f"<{tag.name[:60]}>"


def problem(tag: Tag, cause: object) -> InputError:
    return InputError(f"line {tag.line}: {cause}")


def unsupported(tag: Tag, known: Collection[str]) -> InputError:
    remedy = _REMEDIES.get(tag.name.rpartition(":")[2]) or f"use {', '.join(known)}"
    return problem(tag, f"{title(tag)} is not supported here; {remedy}")
