"""The whole study of a fleet: simulate, learn, tune, search for a policy, and compare it.

A network learns P(failure in the coming month) from simulated records. A policy overhauls the
units whose risk is at a threshold or above, up to a monthly limit. A grid search takes the pair
with the highest mean profit on common random numbers. All policies are then scored on fresh runs,
so the choice does not flatter the winner. The framework is that of
Gruber, Yanovski and Ben-Gal, "Condition-Based Maintenance via Simulation and a Targeted Bayesian
Network Metamodel".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np

from aggdis.fleets.definition import MONTHS, Fleet
from aggdis.fleets.learning.learning import Learning, learn_from
from aggdis.fleets.learning.records import Records
from aggdis.fleets.learning.unit_column import FOLDS
from aggdis.fleets.operation import Accounts, monthly_records, operate, run_keys
from aggdis.fleets.overhaul_policies import ByRisk, Foresight, Interval, OverhaulPolicy, Staggered
from aggdis.fleets.reader import FleetSource, load_fleet
from aggdis.model.time_keys import rounding_notes
from aggdis.planning.simulation.cost import Cost, estimate
from aggdis.support.durations import Duration
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis.support.notes import worded
from aggdis.support.results import Result, Serialised
from aggdis.support.seeds import random_stream
from aggdis.support.workers.parallel import Workers
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress, silent

CHOSEN = "learned"
_TRAINING_ROWS, _TUNING_UNITS, _MAX_UNIT_MONTHS = 125_000, 1000, 10**9
_INTERVALS, _THRESHOLDS, _SLOT_FACTORS = 16, 14, (1, 1.5, 2.5)


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome(Serialised):
    """A policy's results on fresh runs. Counts are for each unit, and money for the whole fleet.

    Attributes:
        versus_chosen: its profit less the chosen policy's, run by run.
        costs: the mean for each task, which sum to the mean `life_cycle_cost`.
    """

    name: str
    description: str
    profit: Cost
    versus_chosen: Cost
    availability: float
    monthly_availability: Floats
    failures: float
    overhauls: float
    life_cycle_cost: Cost
    costs: dict[str, float]


@dataclass(frozen=True)
class Trial:
    """A point of the sweep, with its mean profit on the runs that chose among them."""

    threshold: float
    slots: int | None
    profit: float


@dataclass(frozen=True, kw_only=True, eq=False)
class FleetStudy(Result):
    """What `fleet` gives: a learned overhaul policy, and its results beside those of fixed ones.

    Attributes:
        policies: each one's `name`, `profit`, `availability`, `failures`, `overhauls` and `costs`.
        chosen: the name of the learned policy.
        threshold, slots: it overhauls the units with this monthly risk or more, but only so many
            of the riskiest in a month, unless `slots` is None.
        sweep: each `threshold` and `slots` that was tried, with its mean `profit`.
        best: the policy with the highest mean profit, leaving foresight aside, or "never" if that
            is as good within sampling error.
        learning: the network, and its cross-validated scores.
        records: the monthly records that it was learned from. Their form may change.
    """

    _output = "fleet_study"
    _json = """model=fleet.name description=fleet.description chosen best threshold slots features
        policies sweep learning notes"""

    fleet: Fleet
    policies: tuple[Outcome, ...]
    chosen: str
    best: str
    threshold: float
    slots: int | None
    sweep: tuple[Trial, ...]
    learning: Learning
    records: Records

    @property
    def features(self) -> tuple[str, ...]:
        """The columns of the records that the network uses."""
        return self.learning.features

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed about the fleet's life, and in learning the network."""
        life, month = f"{self.fleet.years} years", Duration(1, "month")
        rounded = rounding_notes("fleet's life", life, self.fleet.months, month)
        return (*rounded, *self.learning.notes)


def fleet(
    model: FleetSource,
    *,
    runs: int = 50,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> FleetStudy:
    """Learn an overhaul policy for a fleet by simulation, and compare it with fixed intervals.

    Args:
        model: a `Fleet`, the path of its file, or the name of a bundled one.
        runs: of the whole fleet's life, for each policy's final score.
        seed: fixes all sampling.
        jobs: worker processes, one for each core by default. It has no effect on the results.
        scheduler: the address of a Dask cluster to use instead, with the same results.
        progress: called now and then with a task's name, the steps done and the steps in all.

    Returns:
        A `FleetStudy`, with each policy's profit and availability, and the learned network.

    Raises:
        InputError: if the fleet or an argument is bad, or its units almost never or always fail.
        WorkerLostError: if the worker processes or the cluster are lost.

    Example:
        >>> gearbox = {"name": "gearbox", "weibull": {"scale": 0.6, "shape": 4}, "cost": 7000}
        >>> van = {"name": "van", "count": 200, "overhaul_cost": 500}
        >>> vans = aggdis.Fleet(years=1, unit=[van], component=[gearbox])
        >>> study = aggdis.fleet(vans, runs=2, jobs=1)
        >>> profits = {policy.name: policy.profit.mean for policy in study.policies}
        >>> profits["learned"] > profits["never"]
        True
    """
    check_whole_number("seed", seed, 0)
    workers, progress = Workers(jobs, scheduler), progress or silent
    subject = model if isinstance(model, Fleet) else load_fleet(model)
    with located(f"fleet {model.name!r}" if isinstance(model, Fleet) else str(model)):
        most = min(_MAX_UNIT_MONTHS // (subject.size * subject.months), 10_000)
        check_whole_number("runs", runs, 2, most)
        progress("Simulating records", 0, 1)
        records = training_records(subject, seed)
        if min(np.unique(records.units[records.target == value]).size for value in (0, 1)) < FOLDS:
            how = "always" if records.target.mean() > 0.5 else "never"
            raise InputError(
                f"its units almost {how} fail, so nothing can be learned; are its lives in years?"
            )
        learning = learn_from(records, seed, progress)

        def run_all(policies: Sequence[OverhaulPolicy], purpose: str, count: int) -> list[Accounts]:
            keys = run_keys(seed, purpose, count)  # The same for all: common random numbers.
            return workers.run(
                [partial(operate, subject, p, keys) for p in policies], purpose, progress
            )

        def profits(policies: Sequence[OverhaulPolicy]) -> list[float]:
            count = min(ceil(_TUNING_UNITS / subject.size), 100)
            return [
                float(accounts.profit.mean()) for accounts in run_all(policies, "Tuning", count)
            ]

        staggered = _best_staggered(subject, profits)
        candidates = _candidates(subject, learning, records, staggered)
        tried = dict(zip(candidates, profits(candidates), strict=True))
        chosen = max(tried, key=tried.__getitem__)
        plain = max((policy for policy in tried if policy.slots is None), key=tried.__getitem__)
        entries = _policies_to_score(staggered, plain, chosen)
        results = dict(
            zip(entries, run_all([p for p, _ in entries.values()], "Scoring", runs), strict=True)
        )
    outcomes = [
        _outcome(subject, name, entries[name][1], a, results[CHOSEN]) for name, a in results.items()
    ]
    return FleetStudy(
        fleet=subject,
        policies=tuple(outcomes),
        chosen=CHOSEN,
        best=_best(results),
        threshold=chosen.threshold,
        slots=chosen.slots,
        sweep=tuple(Trial(p.threshold, p.slots, profit) for p, profit in tried.items()),
        learning=learning,
        records=records,
    )


def training_records(fleet: Fleet, seed: int) -> Records:
    """Each unit has an overhaul interval of its own, so that the records show every age."""
    share = min(_TRAINING_ROWS / (fleet.size * fleet.months), 1)
    sample = fleet.replace(
        units=[unit.replace(count=ceil(unit.count * share)) for unit in fleet.units]
    )
    runs = max(_TRAINING_ROWS // (sample.size * fleet.months), 1)
    rng = np.random.default_rng(random_stream(seed, "intervals"))
    intervals = fleet.months * 10 ** rng.uniform(-1, 0, runs * sample.size)
    return monthly_records(sample, Interval(intervals), run_keys(seed, "records", runs))


def _best_staggered(
    fleet: Fleet, profits: Callable[[Sequence[OverhaulPolicy]], list[float]]
) -> Staggered:
    """A coarse sweep, and a fine one around its best."""
    low, high = 1.0, 4.0 * fleet.months
    tried: dict[int, float] = {}
    for _ in range(2):
        months = np.unique(np.geomspace(low, high, _INTERVALS).round().astype(int)).tolist()
        tried |= zip(months, profits([Staggered(count) for count in months]), strict=True)
        best = max(tried, key=tried.__getitem__)
        low, high = max(best / 1.5, 1), best * 1.5
    return Staggered(best)


def _candidates(
    fleet: Fleet, learning: Learning, records: Records, staggered: Staggered
) -> list[ByRisk]:
    """Thresholds over the range of the predictions, each with and without a monthly limit."""
    risks = learning.network.risks(records.features, len(records.target))
    shares = np.append(np.linspace(0, 0.9, _THRESHOLDS - 3), [0.95, 0.99, 1])
    thresholds = np.unique(np.append(np.quantile(risks, shares, method="lower"), 1)).tolist()
    slots = sorted({ceil(factor * fleet.size / staggered.months) for factor in _SLOT_FACTORS})
    return [
        ByRisk(learning.network, level, most) for most in (None, *slots) for level in thresholds
    ]


def _policies_to_score(
    staggered: Staggered, plain: ByRisk, chosen: ByRisk
) -> dict[str, tuple[OverhaulPolicy, str]]:
    def by_risk(policy: ByRisk) -> tuple[OverhaulPolicy, str]:
        return policy, worded("fleets.by_risk", threshold=policy.threshold, slots=policy.slots)

    return {
        "never": (Interval(np.inf), "no overhauls"),
        "every-month": (Interval(1), "each unit, every month"),
        "every-10-years": (Interval(10 * MONTHS), "all units together"),
        "every-5-years": (Interval(5 * MONTHS), "all units together"),
        "staggered": (staggered, f"every {staggered.months:,} months, spread evenly"),
        "learned-threshold": by_risk(plain),
        CHOSEN: by_risk(chosen),
        "foresight": (Foresight(), "just before each failure; not possible"),
    }


def _best(results: dict[str, Accounts]) -> str:
    name = max((n for n in results if n != "foresight"), key=lambda n: results[n].profit.mean())
    gain = estimate(results[name].profit - results["never"].profit)
    return name if gain.mean > gain.margin else "never"


def _outcome(
    fleet: Fleet, name: str, description: str, accounts: Accounts, chosen: Accounts
) -> Outcome:
    return Outcome(
        name=name,
        description=description,
        profit=estimate(accounts.profit),
        versus_chosen=estimate(accounts.profit - chosen.profit),
        availability=float(accounts.availability.mean()),
        monthly_availability=accounts.availability.mean(axis=0),
        failures=float(accounts.failures.mean()) / fleet.size,
        overhauls=float(accounts.overhauls.mean()) / fleet.size,
        life_cycle_cost=estimate(accounts.life_cycle_cost),
        costs={task: float(cost.mean()) for task, cost in accounts.costs.items()},
    )
