"""What a result rests on, for the end of a report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from aggdis.fleets.definition import Fleet
from aggdis.model.component import Component, is_evident, never_ages
from aggdis.model.gate import Gate
from aggdis.model.law_keys import LawKeys, life_law
from aggdis.model.model import Model, is_long_run, periods_text, signal_inputs
from aggdis.model.signal import Signal
from aggdis.output.rendering.parts import Part, Table, Text
from aggdis.support.amounts import amount, money
from aggdis.support.names import listed

_Price = Callable[[float], str]
_DIGITS = 10


def assumptions(subject: Model | Fleet) -> Iterator[Part]:
    return _of_fleet(subject) if isinstance(subject, Fleet) else _of_model(subject)


def _of_model(model: Model) -> Iterator[Part]:
    price = partial(money, currency=model.currency, digits=_DIGITS)
    yield Text(
        "The parts' states are never "
        f"seen{', but for evident failures' * any(map(is_evident, model.components))}. In each "
        "period the work is done first, the other parts then age, and the signals and any "
        "downtime follow. Intervals cover sampling error alone, not errors in these values."
    )
    labels = {
        "Period": model.period,
        "Fitted to records up to": model.fitted_until,
    }
    general = {
        **{key: text for key, text in labels.items() if text},
        "Horizon": "the long run" if is_long_run(model) else model.horizon,
        "Discount": f"{model.discount:g}",
        "Downtime, for a period": price(model.downtime_cost),
        "Set-up": price(model.setup_cost),
        **{
            f"Set-up {setup.name!r}, for {listed(setup.parts)}": price(setup.cost)
            for setup in model.setups
        },
        **{
            f"Gate {gate.name!r}": "; ".join(costs)
            for gate in model.gates
            if (costs := _hidden_costs(gate, price))
        },
        "Parts worked on in a period": model.max_actions or "any number",
    }
    yield Table(["Setting", "Value"], [[key, str(value)] for key, value in general.items()])
    rows = []
    for part in model.components:
        extras = [f"aged {part.age:g}"] if part.age else []
        extras += (
            [f"then a defect for {periods_text(model, part.delay, 3)} on average"]
            if part.delay
            else []
        )
        extras += _on_failure(part)
        extras += _hidden_costs(part, price) + ["cannot be replaced"] * (not part.replaceable)
        extras += [f"to {kind.name} costs {price(kind.cost)}" for kind in part.work]
        extras += ["imperfect repair"] if part.repair and not never_ages(part) else []
        extras += [f"inspection costs {price(part.inspection.cost)}"] if part.inspection else []
        for when in part.when:
            condition = _condition(when.given | when.before)
            law = _law(when) if when.factor is None else f"{when.factor:g} times as fast"
            extras.append(f"{law} if {condition}")
        extras += _differences(part, price)
        rows.append([part.name, price(part.cost), "; ".join([_own_law(part), *extras])])
    yield Table(["Component", "Cost", "Ageing"], rows, left=(0, 2))
    rows = [
        [
            signal.name,
            _values(signal, price),
            _listed(signal.detect) + f"; false alarms {signal.false_alarm or 0:.3g}"
            if signal.detect
            else ", ".join(signal_inputs(model, signal)),
        ]
        for signal in model.signals
    ]
    if rows:
        yield Table(["Signal", "Values", "Tells of"], rows, left=(0, 1, 2))


def _of_fleet(fleet: Fleet) -> Iterator[Part]:
    contract = fleet.contract
    yield Text(
        f"Each month pays {amount(contract.payment, _DIGITS)}, less "
        f"{amount(contract.penalty, _DIGITS)} for each "
        f"percentage point of availability below {contract.availability:.1%}. Any failure stops a "
        "unit, which does not age while it is down. An overhaul makes everything new. "
        "Times are in years."
    )
    rows = [
        [
            u.name,
            f"{u.count:,}",
            f"{u.overhaul_time.mean:g}",
            amount(sum(u.overhaul_cost.values()), _DIGITS),
        ]
        for u in fleet.units
    ]
    yield Table(["Type", "Units", "Overhaul time", "Overhaul cost"], rows)
    rows = [
        [
            part.name + (f", after {part.trigger.name}" if part.trigger else ""),
            *(
                f"{number:g}"
                for number in (
                    part.life.scale,
                    part.life.shape,
                    part.repair_time.mean,
                    part.repair_effect,
                )
            ),
            amount(sum(part.cost.values()), _DIGITS),
        ]
        for part in fleet.components
    ]
    yield Table(["Component", "Scale", "Shape", "Repair time", "Repair effect", "Cost"], rows)


def _differences(part: Component, price: _Price) -> Iterator[str]:
    """How it differs from asset to asset."""
    if part.only:
        yield f"only where {_condition(part.only)}"
    if part.meter:
        unit = part.meter.unit or part.meter.name
        yield f"its life counts {unit}, typically {amount(part.meter.use, 3)} in a period"
    for effect in part.effects:
        if effect.factors:
            factors = [f"{factor:.3g} for {value}" for value, factor in effect.factors.items()]
            yield f"by {effect.attribute}, its life times {listed(factors)}"
        elif effect.power is not None:
            yield f"its life times ({effect.attribute} / {effect.reference:g})^{effect.power:.3g}"
        else:
            above = f"{effect.attribute} - {effect.reference:g}"
            yield f"its life times exp({effect.slope:.3g} ({above}))"
    if part.frailty:
        yield f"each asset's own record counts, with a frailty of {part.frailty:.3g}"
    if part.unknown_age_mttf:
        yield f"at an unknown age, a mean life of {amount(part.unknown_age_mttf, 3)}"
    for case in part.cases:
        changes = [_law(case)] if life_law(case) else []
        changes += [] if case.cost is None else [f"it costs {price(case.cost)}"]
        changes += (
            [] if case.failure_cost is None else [f"a failure adds {price(case.failure_cost)}"]
        )
        yield f"where {_condition(case.where)}, {' and '.join(changes)}"


def _condition(condition: Mapping[str, Sequence[str]]) -> str:
    return ", ".join(f"{name} is {' or '.join(values)}" for name, values in condition.items())


def _on_failure(part: Component) -> list[str]:
    if part.on_failure == "repair":
        return ["repaired on failure, keeping its age"]
    return ["replaced on failure"] if part.on_failure else ["evident"] * bool(part.evident)


def _hidden_costs(entry: Component | Gate, price: _Price) -> list[str]:
    pairs = zip(entry.states, entry.state_cost or (), strict=False)
    states = listed([f"{price(cost)} while {state}" for state, cost in pairs if cost])
    once = [f"a failure adds {price(entry.failure_cost)}"] if entry.failure_cost else []
    return once + [f"a period costs {states}"] * bool(states)


def _values(signal: Signal, price: _Price) -> str:
    if signal.mean and signal.std:
        means = f"{min(signal.mean):.4g} to {max(signal.mean):.4g}"
        kind = f"a weighted sum of {listed(list(signal.weights))}" if signal.weights else "a number"
        kind += ", less the part's own zero" * bool(signal.zero_periods)
        return f"{kind}: means from {means}, standard deviation up to {max(signal.std):.3g}"
    pairs = zip(signal.values, signal.cost or [0] * len(signal.values), strict=True)
    return ", ".join(f"{value} (costs {price(cost)})" if cost else value for value, cost in pairs)


def _own_law(part: Component) -> str:
    if never_ages(part) and part.initial and part.failed is None:
        return f"none; failed with the probability {part.initial[-1]:.6g}"
    return _law(part)


def _law(keys: LawKeys) -> str:
    if keys.transition_by_age:
        return f"a table for {len({row[0] for row in keys.transition_by_age}):,} ages"
    if law := life_law(keys):
        return str(law)
    return f"{len(keys.transition)} states" if keys.transition else f"survival {keys.survival:.12g}"


def _listed(chances: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {chance:.3g}" for name, chance in chances.items())
