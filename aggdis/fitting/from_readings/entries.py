"""Learned wear as the keys of a model file, and in words."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from aggdis.fitting.from_readings.combining import Sum
from aggdis.fitting.from_readings.wear import Wear
from aggdis.support.amounts import amount
from aggdis.support.names import folded, listed
from aggdis.support.notes import WARNING
from aggdis_solvers.arrays import Floats

_POOR_COVERAGE, _ALIKE = 0.88, 1.15


def component_keys(name: str, wear: Wear) -> dict[str, Any]:
    """With lanes, a first state `new` leads into them, from the slowest to the fastest."""
    stages, (lanes, size) = wear.stages, wear.stages.advance.shape
    order = _order(wear)
    matrix = np.zeros((lanes * size + 2, lanes * size + 2))
    matrix[1:-1, 1:-1] = stages.lasting[order][:, order]
    matrix[1:-1, -1], matrix[-1, -1] = stages.hazard.ravel()[order], 1
    matrix[0] = stages.new[order] @ matrix[1:-1]
    states = [
        f"{chr(ord('a') + lane)}{stage + 1}" for lane in range(lanes) for stage in range(size)
    ]
    states = ["new", *states] if lanes > 1 else [f"stage {stage + 1}" for stage in range(size)]
    first = int(lanes == 1)
    keys: dict[str, Any] = {"name": name, "states": [*states, "failed"]}
    keys["transition"] = [_distribution(row) for row in matrix[first:, first:]]
    if wear.has_unknown_ages:
        usual = stages.on_entry(np.array([-1]))[0, order]
        keys["initial"] = _distribution(np.r_[[0] * (lanes > 1), usual, 0])
    return keys


def signal_keys(
    name: str, wear: Wear, codes: Sequence[str], taken: set[str]
) -> Iterator[dict[str, Any]]:
    """`taken` has the folded names that are in use, and gains those of these signals."""
    stages, form = wear.stages, wear.choice.design.form
    for index, (each, sensor) in enumerate(zip(wear.sums, stages.sensors, strict=True)):
        column = wear.columns[each.columns[0]]
        keys: dict[str, Any] = {"name": column, "inputs": [name]}
        if not _is_plain(each) or form.share or folded(column) in taken:
            title = f"{column} rise" if form.share else f"{column} of {name}"
            title = f"{name} wear{f' {index + 1}' * bool(index)}" if form.indices else title
            while folded(title) in taken | set(map(folded, wear.columns)):
                title += " index"
            pairs = zip(each.columns, each.weights.tolist(), strict=True)
            keys |= {"name": title, "weights": {wear.columns[c]: weight for c, weight in pairs}}
            keys["offset"] = each.offset or None
        if form.share:
            keys |= {"zero_periods": form.periods, "zero_share": form.share}
        taken.add(folded(keys["name"]))
        digits = 2 - int(np.floor(np.log10(sensor.std.min())))
        std = [round(value, digits) for value in _by_state(wear, sensor.std)]
        yield keys | {
            "mean": [round(value, digits) + 0.0 for value in _by_state(wear, sensor.mean)],
            "std": [round(float(np.median(std)), digits)] if max(std) < _ALIKE * min(std) else std,
            "outliers": float(f"{sensor.outliers:.2g}"),
        }
    for code, rates in zip(wear.codes, stages.alarms, strict=True):
        table = [_distribution(np.array([1 - rate, rate])) for rate in _by_state(wear, rates)]
        yield {"name": codes[code], "values": ["quiet", "alarm"], "inputs": [name], "table": table}


def remarks(wear: Wear) -> Iterator[str]:
    """For the part's entry in the file."""
    lanes, size = wear.stages.advance.shape
    yield f"It wears through {size} hidden stages, and may fail from any."
    if lanes > 1:
        lives = np.sort(_lane_lives(wear))[::-1]
        each = (f"{chr(ord('a') + lane)} {life:,.0f}" for lane, life in enumerate(lives))
        yield f"A new part takes one of {lanes} lanes, whose mean lives are {', '.join(each)}."
    if wear.has_unknown_ages:
        yield "initial: typical of the parts that were in service when the records began"


def findings(wear: Wear) -> Iterator[str]:
    choice, form = wear.choice, wear.choice.design.form
    used = {int(column) for each in wear.sums for column in each.columns}
    telling = [wear.columns[column] for column in wear.telling if column in used]
    others = [wear.columns[column] for column in sorted(used - set(wear.telling))]
    words = f"its wear shows in {listed(telling or others, 16)}"
    if telling and others:
        words += f", corrected by {listed(others, 16)}"
    if form.indices and len(used) > 1:
        words += ". They are summed, so that what they share counts once"
    yield f"{words}."
    if form.share:
        yield (
            f"each new part's first {form.periods:,} periods are its own zero, which helped on "
            "held-out assets."
        )
    if choice.design.wider > 1:
        yield (
            f"the readings' errors persist, so each `std` is {choice.design.wider:g} times their "
            "spread."
        )
    if choice.were_new:
        yield "the readings show that the parts of unknown age were new when first seen."
    yield (
        f"on held-out assets, over whole lives, the remaining life was off by "
        f"{amount(choice.error, 3)} periods (root mean square; {amount(choice.blind_error, 3)} "
        f"without the readings), and {choice.coverage:.0%} of the 95% intervals held it."
        + f" {WARNING}: those intervals are too narrow."
        * (choice.coverage < _POOR_COVERAGE)
    )


def _is_plain(each: Sum) -> bool:
    return each.weights.tolist() == [1] and not each.offset


def _lane_lives(wear: Wear) -> Floats:
    stages = wear.stages
    return stages.visits.reshape(stages.advance.shape).sum(axis=1) / stages.shares


def _order(wear: Wear) -> list[int]:
    """The fitted states, by the life of their lanes."""
    states = np.arange(wear.stages.advance.size).reshape(wear.stages.advance.shape)
    return list(states[np.argsort(-_lane_lives(wear))].ravel().tolist())


def _by_state(wear: Wear, by_stage: Floats) -> list[float]:
    values, lanes = by_stage.tolist(), len(wear.stages.shares)
    return [*values[: int(lanes > 1)], *values * lanes, values[-1]]


def _distribution(row: Floats) -> list[float]:
    """To four digits, with the largest making up the rest."""
    rounded = [round(float(f"{chance:.4g}"), 12) for chance in row.tolist()]
    rounded[row.argmax()] = 0
    rounded[row.argmax()] = round(1 - sum(rounded), 12)
    return rounded
