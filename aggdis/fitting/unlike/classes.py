"""Which assets have which parts.

The parts table may say so. Otherwise a part is missing from the assets with some values of an
attribute if none of them has an order for it, and that is beyond chance. If k assets have such
orders, and their values have the share p of all time in view, the evidence is

    -k log p,  less the logarithm of the number of ways to pick so many values.

With no attribute that tells, the stems of the assets' names are tried as one, and last the orders
alone. Classes that are found so are listed in the model, asset by asset.

Assets that run far less than the others may not have worn a part out yet. They keep it unless it
was due by their meters too.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import lgamma, log
from typing import NamedTuple

import numpy as np

from aggdis.fitting.unlike.little_use import Use
from aggdis.formats.events.records import Events, Records
from aggdis.model.differences import CLASS
from aggdis.support.attributes import BLANK, Attribute, attribute_named
from aggdis.support.names import as_name
from aggdis.support.notes import Note, note
from aggdis_solvers.arrays import Bools, Floats, Ints

Values = dict[str, tuple[str, ...]]  # For each of some attributes, the values that will do.

_FOR_A_CLASS = log(20)  # Classes are known to differ in their parts, so 1 in 20 is beyond chance.
_FOR_ANOTHER = log(1000)  # Other attributes seldom do, and this is shared among all that are tried.
# Where all assets have the other parts, a make that merely fails seldom looks the same.
_FOR_A_LONE_PART = 30.0
_NAME_PIECES = 6  # From each end of a name, that are tried as its stem.
_MAX_VALUES = 500  # More are no classes.
_SURELY_AN_ORDER = log(100)  # With so many orders expected, none has a chance of 1%.
_FEW_WITH_ONE = 0.1  # Assets with one order, for each with none. Slow wear would give many more.


@dataclass(frozen=True, eq=False)
class Ownership:
    """For each part of the records, the condition that the assets with it meet, which may be empty.

    Attributes:
        has: [part, asset], by that condition or by the asset's own orders.
        found: the attribute "class", if the classes are not in the records.
    """

    only: list[Values]
    has: Bools
    found: Attribute | None = None
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def of_all(cls, records: Records) -> "Ownership":
        """Every asset has every part."""
        parts = len(records.parts)
        return cls([{} for _ in range(parts)], np.ones((parts, len(records.assets)), dtype=bool))

    def attributes(self, records: Records) -> tuple[Attribute, ...]:
        """The records' own, after any class that was found."""
        return (*filter(None, [self.found]), *records.attributes)


class _Absence(NamedTuple):
    """The values [code] that have orders for a part, and the evidence that the others lack it."""

    present: Bools
    evidence: float


def find_ownership(
    records: Records, names: Sequence[str], listed: Sequence[Values] = ()
) -> Ownership:
    """`names` are the parts', and `listed` has the values that the parts table gives each."""
    finder = _Finder(records)
    for part, values in enumerate(listed):
        finder.take_listed(part, values)
    found = None
    if len(names) > 1:
        declared = attribute_named(records.attributes, records.class_attribute)
        if declared is not None:
            finder.take(declared, finder.of_classes(declared))
        finder.take_the_telling([each for each in records.attributes if each is not declared])
        if not any(finder.only) and not attribute_named(records.attributes, CLASS):
            found = finder.by_names(records.assets) or finder.by_orders(names)
    limited = {name: only for name, only in zip(names, finder.only, strict=True) if only}
    notes = [note("unlike.own_parts", parts=limited)] if limited else []
    if found is not None:
        notes.append(note("unlike.classes_found", classes=found.values, by_name=finder.used_names))
    return Ownership(finder.only, finder.has | (finder.orders > 0), found, notes)


class _Finder:
    """Narrows down `has` [part, asset] and `only`, from the `orders` [part, asset]."""

    def __init__(self, records: Records) -> None:
        self._attributes = records.attributes
        events = Events.joined(records.failures, records.replacements)
        self.orders = np.zeros((len(records.parts), len(records.assets)))
        np.add.at(self.orders, (events.label, events.asset), 1)
        self._time: Floats = np.maximum(np.minimum(records.left, records.until) - records.joined, 0)
        self._uses = [Use(meter, events, records.joined, self._time) for meter in records.meters]
        self.has = np.ones(self.orders.shape, dtype=bool)
        self.only: list[Values] = [{} for _ in records.parts]
        self.used_names = False
        self._is_listed = np.zeros(len(records.parts), dtype=bool)

    def take_listed(self, part: int, values: Values) -> None:
        """Unless the other assets have its orders too, so that the table only lacks their costs."""
        for name, own in values.items():
            attribute = attribute_named(self._attributes, name)
            assert attribute is not None
            inside = attribute.places_in(own) != BLANK
            outside = ~inside & (attribute.codes != BLANK)
            if inside.any() and outside.any():
                has_orders = self.orders[part] > 0
                if has_orders[outside].mean() <= _FEW_WITH_ONE * has_orders[inside].mean():
                    self.only[part][attribute.name] = own
                    self.has[part] &= inside
                    self._is_listed[part] = True

    def take(self, attribute: Attribute, present: Mapping[int, Bools]) -> None:
        """For each of these parts, the values [code] that have it."""
        for part, codes in present.items():
            values = (attribute.values[code] for code in np.flatnonzero(codes).tolist())
            self.only[part][attribute.name] = tuple(map(as_name, values))
            self.has[part] &= np.append(codes, False)[attribute.codes]

    def of_classes(self, attribute: Attribute) -> dict[int, Bools]:
        """Here each order counts as evidence, and not only each asset."""
        parts = np.flatnonzero(~self._is_listed).tolist()
        found = {part: self._absence(attribute, part, self.orders[part]) for part in parts}
        clear = {part: own.present for part, own in found.items() if own.evidence > _FOR_A_CLASS}
        if 2 * len(clear) > len(parts):  # It is then the rule, which a rare part follows too.
            return {part: own.present for part, own in found.items() if own.evidence > -np.inf}
        return clear

    def take_the_telling(self, attributes: Sequence[Attribute]) -> None:
        """One after another, the one with the most evidence first."""
        waiting = [each for each in attributes if 1 < len(each.values) <= _MAX_VALUES]
        tried = len(waiting)
        while waiting:
            found = {each: self._told_by(each, tried) for each in waiting}
            best = max(found, key=lambda each: _evidence(found[each]))
            self.take(best, {part: own.present for part, own in found[best].items()})
            waiting = [each for each in waiting if each is not best and found[each]]

    def by_names(self, assets: Sequence[str]) -> Attribute | None:
        """Classes from a stem of the names. Stems with the same parts are one class."""
        stems = list(_stems(assets))
        found = {stem: self._told_by(stem, len(stems)) for stem in stems}
        best = max(found, key=lambda stem: _evidence(found[stem]), default=None)
        if best is None or not found[best]:
            return None
        self.used_names = True
        parts_of = np.array([own.present for own in found[best].values()]).T
        stems_of: dict[bytes, list[str]] = {}
        for value, own in zip(best.values, parts_of, strict=True):
            stems_of.setdefault(own.tobytes(), []).append(value)
        labels = [as_name("/".join(stems_of[own.tobytes()])) for own in parts_of]
        has = {part: own.present[best.codes] for part, own in found[best].items()}
        return self._take_classes([labels[code] for code in best.codes.tolist()], has)

    def by_orders(self, names: Sequence[str]) -> Attribute | None:
        """Classes from the orders alone, each named after its parts."""
        has_orders = self.orders > 0
        lacks = (_never_together(has_orders) @ has_orders) & ~has_orders
        for part, own in enumerate(self.orders):
            lacks[part] |= self._surely_without(own) & has_orders.any(axis=0)
        if not lacks.any():
            return None
        patterns, pattern_of = np.unique(~lacks.T, axis=0, return_inverse=True)
        labels = [as_name("+".join(np.array(names)[own].tolist())) for own in patterns]
        has = {part: ~own for part, own in enumerate(lacks) if own.any()}
        return self._take_classes([labels[each] for each in pattern_of.ravel().tolist()], has)

    def _take_classes(self, labels: Sequence[str], has: Mapping[int, Bools]) -> Attribute:
        classes = Attribute.of(CLASS, labels)
        codes = np.arange(len(classes.values))
        self.take(classes, {part: np.isin(codes, classes.codes[own]) for part, own in has.items()})
        return classes

    def _surely_without(self, orders: Floats) -> Bools:
        """[asset]: it has no order, though all that have any have many in so long a time."""
        has_orders = orders > 0
        # The first order of each only shows that it has the part.
        rate = (orders[has_orders] - 1).sum() / max(self._time[has_orders].sum(), 1e-9)
        without: Bools = ~has_orders & (rate * self._time > _SURELY_AN_ORDER + log(len(orders)))
        return without & ((orders == 1).sum() <= _FEW_WITH_ONE * without.sum())

    def _told_by(self, attribute: Attribute, tried: int) -> dict[int, _Absence]:
        """The parts that some values of an attribute lack, which is not known to give classes."""
        bar = _FOR_ANOTHER + log(tried * len(self.orders))
        found = {
            part: self._absence(attribute, part, self.orders[part] > 0)
            for part in np.flatnonzero(~self._is_listed).tolist()
        }
        found = {part: own for part, own in found.items() if own.evidence > bar}
        present = np.array([own.present for own in found.values()])
        if found:
            has_more = present @ ~present.T  # [part, part]: some value has the one, not the other.
            if (has_more & has_more.T).any():
                return found
        return {part: own for part, own in found.items() if own.evidence > bar + _FOR_A_LONE_PART}

    def _absence(self, attribute: Attribute, part: int, counts: Floats | Bools) -> _Absence:
        known = self.has[part] & (attribute.codes != BLANK)
        codes, size = attribute.codes[known], len(attribute.values)
        time = np.bincount(codes, self._time[known], size)
        present = np.bincount(codes, counts[known], size) > 0
        # An asset with no order of any kind may as well be one that nothing has happened to yet.
        is_active = np.bincount(codes, self.orders[:, known].sum(axis=0), size) > 0
        for use in self._uses:
            present = present | use.is_too_little(attribute, known, part)
        if not time[present].any() or not time[is_active & ~present].any():
            return _Absence(present, -np.inf)
        share = time[present].sum() / time[is_active].sum()
        ways = _log_choices(int(is_active.sum()), int(present.sum()))
        evidence = -counts[known].sum() * log(share) - ways
        return _Absence(present | (~is_active & (time > 0)), float(evidence))


def _evidence(found: Mapping[int, _Absence]) -> float:
    return sum(own.evidence for own in found.values())


def _log_choices(count: int, chosen: int) -> float:
    return lgamma(count + 1) - lgamma(chosen + 1) - lgamma(count - chosen + 1)


def _never_together(has_orders: Bools) -> Bools:
    """[part, part]: no asset has orders for both, which by the hypergeometric law is no chance."""
    counts: Ints = has_orders.sum(axis=1)
    assets = int(has_orders.any(axis=0).sum())
    apart = ~(has_orders @ has_orders.T)
    bar = _FOR_ANOTHER + log(len(counts) * (len(counts) - 1) / 2)
    for one, other in zip(*np.nonzero(apart), strict=True):
        ways = _log_choices(assets - counts[one], counts[other])
        apart[one, other] = _log_choices(assets, counts[other]) - ways > bar
    return apart


def _stems(assets: Sequence[str]) -> Iterator[Attribute]:
    """Ways to group names: by one of their runs of letters, or by all of those."""
    pieces = [re.findall(r"[^\W\d_]+", name) or ["other"] for name in assets]
    ways = [[own[min(at, len(own) - 1)] for own in pieces] for at in range(_NAME_PIECES)]
    ways += [[own[max(-at - 1, -len(own))] for own in pieces] for at in range(_NAME_PIECES)]
    ways.append(["-".join(own) for own in pieces])
    for cells in dict.fromkeys(map(tuple, ways)):
        stem = Attribute.of(CLASS, cells)
        if 1 < len(stem.values) <= min(_MAX_VALUES, len(assets) / 2) and stem.codes.min() != BLANK:
            yield stem
