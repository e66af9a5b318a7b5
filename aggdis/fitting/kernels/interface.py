"""What every kernel is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.fitting.estimate import Estimate
from aggdis.model.parameters import Change, Parameters
from aggdis.support.likelihood import Maximum
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.progress import Progress, silent

ENTRY_CHANGE = 0.01  # In a probability at entry. A smaller one moves no value that is printed.
_MAX_ENTRY_UPDATES = 8  # One or two settle the beliefs at entry, unless the start was far off.


@dataclass(frozen=True, eq=False)
class FitData:
    """Histories, and which of the ages that they start with mean nothing.

    Attributes:
        unknown_ages: [component, asset], the parts that were in service, at an age that no record
            gives, when their asset came into view.
        has: [component, asset], the parts that each asset has. None stands for all of them.
        assumed_new: [component, asset], those that are dated only by being taken for new then.
    """

    histories: Histories
    unknown_ages: Bools
    has: Bools | None = None
    assumed_new: Bools | None = None

    @property
    def periods_in_view(self) -> Ints:
        """[asset]."""
        return np.maximum(self.histories.last - self.histories.first + 1, 0)

    def is_covered(self, nodes: Sequence[int]) -> bool:
        """Whether the files of these entered nodes cover all periods in view."""
        first, last = self.histories.covered(nodes)
        return bool((last - first + 1 >= self.periods_in_view)[self.periods_in_view > 0].all())

    def where_covered(self, nodes: Sequence[int], network: Network) -> Self:
        """Only the periods that those files cover. Earlier ones give the ages."""
        histories = self.histories.between(*self.histories.covered(nodes), network)
        unknown_ages = self.unknown_ages & ~histories.start.is_dated
        return replace(self, histories=histories, unknown_ages=unknown_ages)

    def of_assets(self, assets: Ints) -> Self:
        """The data of these assets, which are numbered from 0 in this order."""
        return replace(
            self,
            histories=self.histories.of_assets(assets),
            unknown_ages=self.unknown_ages[:, assets],
            has=None if self.has is None else self.has[:, assets],
            assumed_new=None if self.assumed_new is None else self.assumed_new[:, assets],
        )


class LinkedGroup(NamedTuple):
    """Chains that must be followed together, and the readable nodes that were read of them.

    Both are indices in the network. Different groups are independent, and are fitted apart.
    """

    chains: list[int]
    nodes: list[int]


@dataclass(frozen=True)
class Settings:
    """How to fit.

    Attributes:
        held: the names of the values that the user holds.
        misleading: the names of the entries whose readings would mislead, which stay too.
        iterations: the most for one search.
        regularised: for a model with no earlier values to fall back on. Each probability then gets
            half a case either way (Jeffreys' prior), no failure is ruled out, and wear stages are
            always a smoothed table.
    """

    held: frozenset[str] = frozenset()
    misleading: frozenset[str] = frozenset()
    iterations: int = 100
    regularised: bool = False
    progress: Progress = silent


@dataclass(frozen=True, eq=False)
class GroupFit:
    """What was found for one group.

    Attributes:
        owners: the names of its components, regimes and signals.
        changes: their fitted values.
        log_likelihoods: at the start, and after each iteration.
        final_log_likelihood: after the `changes`.
        has_flat_values: whether any went back to its start, since it is not determined.
        notes: on how the kernel fitted it, and warnings.
        advice: on the values that it could not determine.
        ruled_out: the periods and assets whose readings have no chance under the model.
    """

    owners: Sequence[str]
    changes: Sequence[Change]
    estimates: Sequence[Estimate]
    log_likelihoods: Sequence[float]
    final_log_likelihood: float
    has_flat_values: bool = False
    notes: Sequence[str] = ()
    advice: Sequence[str] = ()
    ruled_out: Entries = field(default_factory=Entries.joined)


class TooLargeError(Exception):
    """A group is beyond what a kernel can take."""


class Likelihood(ABC):
    """The log likelihood of one group's histories, as a function of its `parameters`.

    What a part's state was on coming into view depends on the values too. That belief is held fixed
    during a search, and `maximum` brings it up to date between searches, until it has settled.

    Attributes:
        notes: on any approximation.
    """

    parameters: Parameters
    notes: Sequence[str] = ()

    @abstractmethod
    def log_likelihood(self, free: Floats) -> float:
        """At these free numbers, or -inf if they give no valid model."""

    @abstractmethod
    def surface(self, free: Floats) -> tuple[float, Floats]:
        """The log likelihood and its gradient."""

    @abstractmethod
    def search(self, start: Floats, fixed: Bools, settings: Settings) -> Maximum:
        """Climb from `start`, with the free numbers that are `fixed` left as they are."""

    @abstractmethod
    def update_entry_beliefs(self, free: Floats) -> bool:
        """Work them out from these values. Returns whether they changed enough to matter."""

    @abstractmethod
    def failures(self, free: Floats) -> dict[str, float]:
        """How often each part is expected to have failed."""

    @abstractmethod
    def ruled_out(self, free: Floats) -> Entries:
        """The periods and assets whose readings have no chance. The likelihood passes over them."""

    def maximum(self, start: Floats, fixed: Bools, settings: Settings) -> Maximum:
        """The maximum nearest to `start`, with the beliefs at entry that go with it.

        It has not `converged` unless those have settled too.
        """
        found = self.search(start, fixed, settings)
        for _ in range(_MAX_ENTRY_UPDATES):
            if not self.update_entry_beliefs(found.free):
                return found
            found = continued(found, self.search(found.free, fixed, settings))
            if not found.converged:
                return found
        return found._replace(converged=False)


def continued(first: Maximum, second: Maximum) -> Maximum:
    """The second search's result, with a record of both in which the likelihood only rises."""
    start, *later = first.log_likelihoods
    end = second.log_likelihoods[-1]
    heights = [height for height in (*later, *second.log_likelihoods[1:]) if height <= end]
    rising = np.unique(np.maximum.accumulate(heights)).tolist()
    return second._replace(log_likelihoods=[start, *rising])


def owners_in(network: Network, group: LinkedGroup) -> list[str]:
    """The names of the group's components, hidden regimes and signals."""
    signals = [network.signals[node].name for node in group.nodes if node < len(network.signals)]
    return [*(network.chains[index].name for index in group.chains), *signals]
