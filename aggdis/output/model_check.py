"""The check of a model, as a line and as a picture."""

from typing import TYPE_CHECKING

import numpy as np

from aggdis.output.rendering.figures import COLOURS, label
from aggdis.output.rendering.parts import counted
from aggdis.output.wording.check import failures_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from aggdis.fitting.checking.check import ModelCheck
    from aggdis.fitting.checking.counts import GroupCheck

_MOST_ROWS = 32  # More would not fit on a page.
_VERDICTS = {
    "agrees": "it agrees with the records, in all and by group",
    "doubtful": "that is outside the range, which puts the model in doubt",
    "differs": "it does not fit these records, as the warnings say",
    "too few": "the records are too few to tell",
}


def check_line(check: "ModelCheck") -> str:
    """What was foretold, what happened, and the verdict."""
    if not check.groups:
        return f"The model was not checked: {check.reason}."
    whole = check.groups[0]
    return (
        f"Check on {_held_back(check)}: the model foretold {failures_text(whole.foretold)} "
        f"failures ({whole.low:,} to {whole.high:,}), and {whole.happened:,} happened; "
        f"{_VERDICTS[check.verdict]}{f', but {check.reason}' if check.reason else ''}."
    )


def drawn_groups(check: "ModelCheck") -> "list[GroupCheck]":
    """The whole, the parts, and each group of all parts or that differs: those furthest off."""

    def rank(group: "GroupCheck") -> tuple[bool, bool, float]:
        return group is not check.groups[0], not group.differs, group.p_value

    wide = [g for g in check.groups if g.differs or g.by == "all" or g.part is None]
    kept = {id(group) for group in sorted(wide, key=rank)[:_MOST_ROWS]}
    return [group for group in check.groups if id(group) in kept]


def draw_check(axes: "Axes", check: "ModelCheck") -> None:
    """A row for each group, on a scale of square roots, on which chance is about equally wide."""
    from matplotlib.ticker import FixedLocator

    groups = drawn_groups(check)
    rows = np.arange(len(groups))
    low, high = [g.low for g in groups], [g.high for g in groups]
    axes.hlines(rows, low, high, color="0.8", linewidth=7, label="95% range")
    axes.plot([g.foretold for g in groups], rows, "|", color="0.2", markersize=11, label="Foretold")
    happened = np.array([g.happened for g in groups])
    differs = np.array([g.differs for g in groups])
    marks = [
        (~differs, "o", COLOURS[0], "Happened"),
        (differs, "D", COLOURS[1], "Happened, and too far off"),
    ]
    for which, marker, colour, name in marks:
        if which.any():
            axes.plot(happened[which], rows[which], marker, color=colour, label=name, clip_on=False)
    most = 1.05 * max(*high, *happened, 1)
    axes.set_xscale("function", functions=(lambda x: np.sqrt(np.maximum(x, 0)), np.square))
    axes.set_xlim(0, most)
    ticks = np.outer(10 ** np.arange(8), [1, 2, 3, 5]).ravel()
    axes.xaxis.set_major_locator(FixedLocator([0, *ticks[(most / 100 < ticks) & (ticks < most)]]))
    axes.set_yticks(rows, [_name(group) for group in groups])
    axes.set_ylim(max(len(groups), 4) - 0.5, -0.5)
    is_full = len(groups) == _MOST_ROWS
    axes.set_xlabel("Failures, in the groups that are furthest off" if is_full else "Failures")
    axes.set_title(f"Check on {_held_back(check)}", loc="left")
    axes.figure.legend(loc="outside lower center", ncols=4, frameon=False)


def _held_back(check: "ModelCheck") -> str:
    if check.held_back == "assets":
        return f"{counted(check.assets, 'asset')} held back"
    sample = f", for a sample of {counted(check.assets, 'asset')}" if check.is_sample else ""
    return f"the time from {check.since}, held back{sample}"


def _name(group: "GroupCheck") -> str:
    name = f"{label(group.attribute)}: {label(group.group)}" if group.attribute else group.group
    if group.part is None:
        return name
    return label(group.part) if group.by == "all" else f"{label(group.part)}, {name}"
