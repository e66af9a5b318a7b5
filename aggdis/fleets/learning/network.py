"""A learned network: the chosen features, the arrows among them, and the target's table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from aggdis.fleets.learning.combinations import Combination, columns_of, with_combinations
from aggdis.fleets.learning.discretisation import UNKNOWN, Coding
from aggdis.fleets.learning.records import Feature, Records
from aggdis.fleets.learning.storage import read_network, write_network
from aggdis.fleets.learning.structure import Coded, Family, families, given_family
from aggdis.support.files import PathLike
from aggdis_solvers.arrays import Floats, Ints

TARGET_STATES = ("no", "yes")
LINKING_PRIG = 2.0  # The paper's MinPRIG, for the arrows among the features.
_CELLS_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False, repr=False)
class RiskNetwork:
    """Gives the probability of the `target` from the columns that are its `features`.

    Each feature is a parent of the target, or of a combination such as "torque * speed" that is.
    `codings`, `families` and `combinations` hold each variable's states, table and formula, and
    may change between releases.
    """

    target: str
    unit: str | None
    codings: dict[str, Coding]
    families: dict[str, Family]
    combinations: dict[str, Combination] = field(default_factory=dict)

    @property
    def features(self) -> tuple[str, ...]:
        """In the order in which they were chosen."""
        return columns_of(self.families[self.target].parents, self.combinations)

    @property
    def gains(self) -> tuple[float, ...]:
        """For each feature, in per cent of the target's entropy, with half of a combination's."""
        family, gains = self.families[self.target], dict.fromkeys(self.features, 0.0)
        for parent, gain in zip(family.parents, family.gains, strict=True):
            for name in (columns := columns_of([parent], self.combinations)):
                gains[name] += gain / len(columns)
        return tuple(gains.values())

    @property
    def edges(self) -> tuple[tuple[str, str], ...]:
        return tuple((parent, name) for name, f in self.families.items() for parent in f.parents)

    @property
    def information_exploited(self) -> float:
        """The share of the target's entropy that the features explain (PRIE), in per cent."""
        return min(sum(self.families[self.target].gains), 100.0)

    @property
    def free_parameters(self) -> int:
        return sum(f.table.size - f.table[..., 0].size for f in self.families.values())

    def to_pgmpy(self) -> Any:
        """A `DiscreteBayesianNetwork`, in which the target has the states "no" and "yes"."""
        from aggdis.exchange.pgmpy_networks import static_network

        states = {name: coding.states for name, coding in self.codings.items()}
        states[self.target] = TARGET_STATES
        tables = {
            name: (states[name], family.parents, family.table.reshape(-1, len(states[name])))
            for name, family in self.families.items()
        }
        return static_network(tables)

    def save(self, path: PathLike) -> None:
        """Write a JSON file at `path`, which `aggdis.load_network` reads."""
        write_network(path, self.target, self.unit, self.codings, self.families, self.combinations)

    def __repr__(self) -> str:
        return f"<network for {self.target!r} from {', '.join(self.features) or 'no features'}>"

    def risks(self, features: Mapping[str, Feature], rows: int) -> Floats:
        """P(target) as [row], from `features` that each have so many `rows`.

        A value that the network does not know is summed out.
        """
        values = with_combinations(features, self.combinations)
        states = {name: coding.encode(values[name]) for name, coding in self.codings.items()}
        family = self.families[self.target]
        parents = tuple(states[name] for name in family.parents)
        risks = np.broadcast_to(family.table[..., 1][parents], rows).copy()
        unsure = np.flatnonzero(np.any([s == UNKNOWN for s in parents], axis=0))
        if len(unsure):
            cases = np.column_stack([s[unsure] for s in states.values()])
            cases, case = np.unique(cases, axis=0, return_inverse=True)
            risks[unsure] = self._inferred(cases)[case.ravel()]
        return risks

    def _inferred(self, cases: Ints) -> Floats:
        """P(target) from [case, variable], by variable elimination."""
        risks = np.empty(len(cases))
        patterns, pattern = np.unique(cases == UNKNOWN, axis=0, return_inverse=True)
        for index, unknown in enumerate(patterns):
            hidden = [name for name, lost in zip(self.codings, unknown, strict=True) if lost]
            step = max(_CELLS_AT_ONCE // prod(len(self.codings[name]) for name in hidden), 1)
            alike = np.flatnonzero(pattern.ravel() == index)
            for chosen in np.split(alike, range(step, len(alike), step)):
                states = dict(zip(self.codings, cases[chosen].T, strict=True))
                risks[chosen] = self._summed_out(hidden, states)
        return risks

    def _summed_out(self, hidden: list[str], states: Mapping[str, Ints]) -> Floats:
        axis = {name: index for index, name in enumerate([self.target, *hidden], 1)}
        operands: list[Any] = [np.ones(len(states[hidden[0]])), [0]]  # Axis 0 is the case.
        for name, family in self.families.items():
            scope = (*family.parents, name)
            seen = [place for place, n in enumerate(scope) if n not in axis]
            if len(seen) < len(scope):  # Any other table cancels out.
                table = np.moveaxis(family.table, seen, range(len(seen)))
                operands.append(table[tuple(states[scope[place]] for place in seen)])
                operands.append([0] * bool(seen) + [axis[n] for n in scope if n in axis])
        joint = np.einsum(*operands, [0, 1], optimize=("greedy", 4 * _CELLS_AT_ONCE))
        return np.asarray(joint[:, 1] / joint.sum(axis=1))


def load_network(path: PathLike) -> RiskNetwork:
    """Read a learned network that was saved by this release or any earlier one.

    Args:
        path: a file that `network.save` or `aggdis learn --out` wrote.

    Returns:
        The `RiskNetwork`, for `rank`.

    Raises:
        InputError: if the file is missing, damaged, or from a later release.

    Example:
        >>> rows = [{"wear": n % 10, "failed": n % 10 > 6 and n % 3 > 0} for n in range(300)]
        >>> aggdis.learn(rows, "failed").network.save("network.json")
        >>> aggdis.load_network("network.json")
        <network for 'failed' from wear>
    """
    return RiskNetwork(*read_network(path))


def coded(features: Mapping[str, Feature], codings: Mapping[str, Coding]) -> dict[str, Coded]:
    return {n: Coded(c.encode(features[n]), len(c)) for n, c in codings.items()}


def complete_network(
    records: Records,
    codings: Mapping[str, Coding],
    combinations: dict[str, Combination],
    target: Family,
    min_prig: float,
    max_prie: float,
) -> RiskNetwork:
    """Link the features. Each may depend on those before it, so no cycle can form."""
    columns = columns_of(target.parents, combinations)
    kept = {name: codings[name] for name in (*columns, *combinations)}
    variables = coded(with_combinations(records.features, combinations), kept)
    found: dict[str, Family] = {}
    for name in columns:
        *_, found[name] = families(
            variables[name], {n: variables[n] for n in found}, min_prig, max_prie
        )
    for name, combination in combinations.items():
        found[name] = given_family(variables[name], {n: variables[n] for n in combination.columns})
    found[records.target_name] = target
    return RiskNetwork(records.target_name, records.unit_name, kept, found, combinations)
