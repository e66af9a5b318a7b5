import numpy as np
import pytest
from scipy.integrate import quad

import aggdis
from aggdis import Fleet, InputError
from aggdis.fleets.learning.records import Categories
from aggdis.fleets.operation import monthly_records, operate, run_keys
from aggdis.fleets.overhaul_policies import Foresight, Interval, Staggered
from aggdis.fleets.units import Units

NEVER, KEYS = Interval(np.inf), run_keys(0, "test", 20)


def simple(part, years=50, unit=None, **keys):
    units = [{"name": "all", "count": 100, **(unit or {})}]
    return Fleet(years=years, unit=units, component=[{"name": "part", **part}], **keys)


@pytest.mark.parametrize(
    ("months", "availability", "failures"), [(np.inf, 0.85, 19), (120, 0.93, 11), (60, 0.976, 3.3)]
)
def test_rail_against_an_independent_run_of_416_wagons(months, availability, failures):
    """Within three standard errors of a run of that size, and the rounding of its figures."""
    accounts = operate(aggdis.load_fleet("rail"), Interval(months), run_keys(0, "test", 200))
    for ours, theirs in (
        (accounts.availability.mean(axis=1), availability),
        (accounts.failures / 104, failures),
    ):
        rounding = 0.5 * 10.0 ** -len(str(theirs).partition(".")[2])
        assert ours.mean() == pytest.approx(theirs, abs=3 * ours.std() / 2 + rounding)


@pytest.mark.parametrize("law", ["normal", "lognormal"])
@pytest.mark.parametrize(
    ("life", "mean"),
    [
        ({"mttf": 0.4}, 0.4),
        ({"weibull": {"scale": 0.5, "shape": 2}}, 0.25 * np.sqrt(np.pi)),
        ({"mttf": 0.1, "trigger": {"name": "rust", "mttf": 0.3}}, 0.4),
    ],
)
def test_alternating_renewal(life, mean, law):
    repair = {"law": law, "mean": 0.1, "std": 0.03 if law == "normal" else 0.1}
    accounts = operate(simple({**life, "repair_time": repair}), NEVER, KEYS[:5])
    assert accounts.availability.mean() == pytest.approx(mean / (mean + 0.1), abs=0.003)
    assert accounts.failures.mean() / 100 == pytest.approx(50 / (mean + 0.1), rel=0.015)


class AtAge:
    def choose(self, units):
        return units.now - units.restored_at[:, 0] >= 3 - 1 / 24  # The month nearest to 3 years.


def test_age_replacement():
    fleet = simple({"weibull": {"scale": 5, "shape": 3}, "cost": 10}, 100, {"overhaul_cost": 1})
    lasts, cycle = np.exp(-(0.6**3)), quad(lambda t: np.exp(-((t / 5) ** 3)), 0, 3)[0]
    rate = operate(fleet, AtAge(), KEYS).life_cycle_cost.mean() / (100 * 100)
    assert rate == pytest.approx((lasts + 10 * (1 - lasts)) / cycle, rel=0.03)


def test_minimal_repair_follows_the_cumulative_hazard():
    fleet = simple({"weibull": {"scale": 4, "shape": 2}, "repair_effect": 0}, 20)
    assert operate(fleet, NEVER, KEYS).failures.mean() / 100 == pytest.approx(25, rel=0.015)


def test_the_contract_and_the_costs_by_hand():
    """All units are overhauled once, for half of month 7."""
    unit = {"overhaul_time": 1 / 24, "overhaul_cost": {"lift": 2, "paint": 3}}
    contract = {"payment": 1000, "availability": 0.9, "penalty": 10}
    fleet = simple({"mttf": 1e12}, 1, unit, contract=contract, downtime_cost=48)
    accounts = operate(fleet, Interval(6), KEYS[:1])
    assert {task: cost[0] for task, cost in accounts.costs.items()} == pytest.approx(
        {"lift": 200, "paint": 300, "downtime": 200}
    )
    assert accounts.profit[0] == pytest.approx(12_000 - 400 - 700)


def test_staggering_spreads_the_work_and_foresight_averts_failures():
    rail = aggdis.load_fleet("rail")
    assert operate(rail, Staggered(48), KEYS).availability.mean(axis=0).min() > 0.96
    assert operate(rail, Foresight(), KEYS).failures.mean() < 2


def test_policies_share_their_random_numbers_whatever_the_batch():
    rail = aggdis.load_fleet("rail")
    late, never = operate(rail, Interval(200), KEYS), operate(rail, NEVER, KEYS[3:5])
    assert np.array_equal(late.availability[3:5, :200], never.availability[:, :200])


def test_no_feature_knows_anything_of_the_targets_month(monkeypatch):
    """Change all that is still to come at the start of month 100. Only the target may notice."""
    rail, passing = aggdis.load_fleet("rail"), Units.pass_month

    def with_another_future(units):
        result = passing(units)
        if units.month == 99:
            busy = ~units.available
            units.up_at[busy] += 0.3
            units.restored_at[units.restored_at > units.now] += 0.3
            units._fails_at[:, 0] = units.next_failure[:] = (
                np.maximum(units.up_at, units.now) + 0.01
            )
        return result

    plain = monthly_records(rail, Interval(70), KEYS[:1])
    monkeypatch.setattr(Units, "pass_month", with_another_future)
    changed, rows = monthly_records(rail, Interval(70), KEYS[:1]), np.arange(99 * 104, 100 * 104)
    assert changed.target[rows].mean() > 0.8 > 0.2 > plain.target[rows].mean()
    for name, feature in plain[rows].features.items():
        other = changed[rows].features[name]
        pair = (feature.codes, other.codes) if isinstance(feature, Categories) else (feature, other)
        assert np.array_equal(*pair, equal_nan=True), name


@pytest.mark.parametrize(
    ("part", "unit", "message"),
    [
        ({}, {}, "component 'part': needs one life"),
        (
            {"mttf": 2, "repair_time": {"law": "lognorml", "mean": 1}},
            {},
            "did you mean 'lognormal'",
        ),
        ({"mttf": 2, "cost": {"ship": -1}}, {}, "cost of 'ship' must be from 0"),
        ({"mttf": 2}, {"components": ["prat"]}, "unit 'all': unknown component 'prat'"),
        ({"mttf": 2}, {"count": 10**9}, "1 to 20,000 units"),
    ],
)
def test_bad_fleets(part, unit, message):
    with pytest.raises(InputError, match=message):
        simple(part, unit=unit)
