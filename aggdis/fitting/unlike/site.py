"""All that `init` finds of how a site's assets differ, and how it goes into the model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from aggdis.fitting.estimate import Estimate
from aggdis.fitting.from_records.costs import GivenCosts, cases_of, listed_values, row_warnings
from aggdis.fitting.from_records.proposal import ProposedPart
from aggdis.fitting.unlike.classes import Ownership, find_ownership
from aggdis.fitting.unlike.keys import GroupLife, UnlikeLife
from aggdis.fitting.unlike.proposal import propose_lives, typical_values
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Records
from aggdis.lifetimes.regression.terms import read_wishes
from aggdis.model.component import Component
from aggdis.model.model import Model
from aggdis.support.names import as_name, once_for_all
from aggdis.support.notes import note


class Differences(NamedTuple):
    """What the user said: the only `covariates` to use, or that all assets are to be `pooled`.

    The `ownership` is given if it was found together with that of other parts.
    """

    covariates: Sequence[str] = ()
    pooled: bool = False
    ownership: Ownership | None = None


@dataclass(frozen=True, eq=False)
class Site:
    """The parts by their `names`: who has them, what they cost there, and how long they last.

    Attributes:
        lives: of the parts whose one law for all assets gives way to a regression.
        unknown_age_mttf: of those other parts that need it.
    """

    records: Records
    names: Sequence[str]
    costs: GivenCosts
    differences: Differences
    ownership: Ownership
    notes: list[str]
    lives: Mapping[str, UnlikeLife] = field(default_factory=dict)
    unknown_age_mttf: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, records: Records, names: Sequence[str], costs: GivenCosts, differences: Differences
    ) -> Self:
        """With its classes, and no lives yet. Raises InputError for an unknown covariate."""
        ownership = differences.ownership or Ownership.of_all(records)
        if not differences.pooled and differences.ownership is None:
            ownership = find_ownership(records, names, [listed_values(n, costs) for n in names])
        attributes = ownership.attributes(records)
        read_wishes(differences.covariates, attributes)
        has = dict(zip(names, ownership.has & records.in_service, strict=True))
        notes = [*ownership.notes, *row_warnings(costs, has, attributes)]
        return cls(records, names, costs, differences, ownership, list(notes))

    def with_lives(
        self,
        timed: PeriodRecords,
        parts: Mapping[str, ProposedPart],
        others: Collection[str],
        *,
        new_at_start: bool,
    ) -> Self:
        """For all parts but those `others`, which have no life law."""
        attributes = self.ownership.attributes(self.records)
        wishes = read_wishes(self.differences.covariates, attributes)
        own = {n: (self.names.index(n), part) for n, part in parts.items() if n not in others}
        lives, notes = propose_lives(
            timed,
            own,
            attributes,
            wishes,
            new_at_start=new_at_start,
            pooled=self.differences.pooled,
        )
        if self.differences.pooled:
            return replace(self, lives=lives, notes=[*self.notes, *notes])
        pooled = {n: part.unknown_age_mttf() for n, (_, part) in own.items() if n not in lives}
        mttf = {name: life for name, life in pooled.items() if life}
        notes += once_for_all((name, note("unlike.first_parts_outlive")) for name in mttf)
        return replace(self, lives=lives, unknown_age_mttf=mttf, notes=[*self.notes, *notes])

    def applied_to(self, model: Model) -> Model:
        """The model of one law for each part, with all that differs."""
        model = model.replace(components=tuple(map(self._part, model.components)))
        classes: dict[str, list[str]] | None = None
        if (found := self.ownership.found) is not None:
            classes = {value: [] for value in found.values}
            for asset, name in enumerate(self.records.assets):
                classes[found.text(asset)].append(as_name(name))
        typical = typical_values(model, self.ownership.attributes(self.records))
        return model.replace(classes=classes, typical=typical or None)

    def estimates(
        self, model: Model, pooled: Mapping[str, list[Estimate]]
    ) -> dict[str, list[Estimate]]:
        """By owner. Of a part with a regression, only the delay's stays from those `pooled`."""
        estimates = dict(pooled)
        for part in model.components:
            if part.name in self.lives:
                delay = [each for each in pooled[part.name] if each.key == "delay"]
                estimates[part.name] = [*self.lives[part.name].estimates(part), *delay]
        return estimates

    @property
    def groups(self) -> list[GroupLife]:
        return [
            GroupLife(name, group.where, group.assets, group.failures, group.law.mean)
            for name, life in self.lives.items()
            for group in life.groups()
        ]

    def _part(self, part: Component) -> Component:
        if part.name not in self.names:
            return part
        only = self.ownership.only[self.names.index(part.name)]
        part = part.replace(
            only={as_name(name): values for name, values in only.items()} or None,
            cases=cases_of(part, self.costs),
        )
        if part.name in self.lives:
            return self.lives[part.name].applied_to(part)
        if part.name in self.unknown_age_mttf:
            return part.replace(age=None, unknown_age_mttf=self.unknown_age_mttf[part.name])
        return part
