"""The variables among which the target's parents are chosen, and their states."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from aggdis.fleets.learning.codes import with_codes
from aggdis.fleets.learning.combinations import Combination, with_combinations
from aggdis.fleets.learning.discretisation import Coding, Discretiser
from aggdis.fleets.learning.interactions import (
    coarse_states,
    informative_combinations,
    interacting_pairs,
    screened_rows,
)
from aggdis.fleets.learning.network import RiskNetwork, coded, complete_network
from aggdis.fleets.learning.records import Records
from aggdis.fleets.learning.structure import Coded, Family, additive_risks, families

_INPUT_BINS = 4


@dataclass(frozen=True, eq=False)
class Candidates:
    """Both columns of one of the `pairs` may join the parents in one step."""

    codings: dict[str, Coding]
    combinations: dict[str, Combination] = field(default_factory=dict)
    pairs: tuple[tuple[str, str], ...] = ()


class Learner:
    """Makes every choice that looks at the target, from the `records` that it is given alone."""

    def __init__(self, records: Records) -> None:
        self.records = with_codes(records)

    @cached_property
    def _cutters(self) -> dict[str, Discretiser]:
        return {n: Discretiser(f, self.records.target) for n, f in self.records.features.items()}

    def candidates(self, bins: int, joint: bool) -> Candidates:
        """The columns in the paper's bins, or for the `joint` search cut at thresholds."""
        if not joint:
            return Candidates({name: c.coding(bins) for name, c in self._cutters.items()})
        features, target = self.records.features, self.records.target
        sample = screened_rows(self.records)
        pairs = interacting_pairs(sample)
        codings = {name: cutter.thresholds(bins) for name, cutter in self._cutters.items()}
        variables = coded(sample.features, codings)
        outcome = Coded(sample.target.astype(np.intp), 2)
        *_, family = families(outcome, variables, 0, 100)
        risks = additive_risks(outcome, [variables[name] for name in family.parents])
        combinations = informative_combinations(sample, risks)
        for first, second in reversed(pairs):  # The strongest pair has the last word.
            states = coarse_states(features[second])
            for name in (first, second, first):
                codings[name] = Discretiser(features[name], target, states).thresholds(bins)
                states = codings[name].encode(features[name]) + 1
        for name, combination in combinations.items():
            codings[name] = Discretiser(combination.values(features), target).thresholds(bins)
        return Candidates(codings, combinations, tuple(pairs))

    def path(self, candidates: Candidates, min_prig: float, max_prie: float) -> list[Family]:
        """The target's family with no parents, and after each step of the search."""
        features = with_combinations(self.records.features, candidates.combinations)
        target = Coded(self.records.target.astype(np.intp), 2)
        variables = coded(features, candidates.codings)
        return list(families(target, variables, min_prig, max_prie, candidates.pairs))

    def network(
        self, candidates: Candidates, family: Family, linking: float, max_prie: float
    ) -> RiskNetwork:
        used = {n: c for n, c in candidates.combinations.items() if n in family.parents}
        codings = dict(candidates.codings)
        for name in {n for c in used.values() for n in c.columns} - set(family.parents):
            codings[name] = self._cutters[name].quantiles(_INPUT_BINS)
        return complete_network(self.records, codings, used, family, linking, max_prie)
