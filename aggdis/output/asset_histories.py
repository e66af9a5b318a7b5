"""Each asset's history and risk over time, packed for the fleet page, where history.js reads it.

Ten thousand assets have a million events, so every date and every wording stands once, and an
event is a pair of indices. A risk is one byte of its square root, as fine as a chart shows it.
"""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import count

import numpy as np

from aggdis.model.model import periods_text
from aggdis.output.rendering.figures import COLOURS
from aggdis.output.rendering.text import printable
from aggdis.planning.advice.work_list import AssetAdvice, WorkList

_LINES, _EXPLAINED = 6, 2000
_EVENTS_IN_ALL, _EVENTS_OF_ONE = 1_000_000, 2000


def packed_histories(work: WorkList, assets: Sequence[AssetAdvice]) -> dict[str, object]:
    """For each asset: its axis, the parts drawn, their risks, its events, the count of those that
    are left out, and its reasons.
    """
    names = [part.name for part in work.model.components]
    moments: dict[Hashable, int] = defaultdict(count().__next__)
    axes: dict[Hashable, int] = defaultdict(count().__next__)
    wordings: dict[tuple[str, str], int] = defaultdict(count().__next__)
    room, packed = min(_EVENTS_IN_ALL // len(assets), _EVENTS_OF_ONE), []
    for place, asset in enumerate(assets):
        course, events = asset.past.risk_course(), asset.past.events()
        points = zip(course.periods.tolist(), course.dates, strict=True)
        drawn = _drawn_parts(asset, names)
        risks = np.rint(255 * np.sqrt(course.risks[:, drawn].T.clip(0, 1))).astype(np.uint8)
        codes = [
            code
            for event in events[-room:]
            for code in (moments[event.period, event.date], wordings[event.kind, event.what])
        ]
        axis = axes[tuple(moments[point] for point in points)]
        left_out = max(len(events) - room, 0)
        reasons = _reasons(asset) if place < _EXPLAINED else []
        packed.append((axis, drawn, b64encode(risks.tobytes()).decode(), codes, left_out, reasons))
    title = f"Risk of failing within {periods_text(work.model, work.within)}, as known at the time"
    return {
        "title": title + f" ({_LINES} of {len(names):,} parts)" * (len(names) > _LINES),
        "unit": "" if assets[0].past.recorded.calendar else "period ",
        "parts": list(map(printable, names)),
        "colours": COLOURS,
        "moments": list(moments),
        "axes": list(axes),
        "events": [(kind, printable(what)) for kind, what in wordings],
        "assets": packed,
    }


def _reasons(asset: AssetAdvice) -> list[tuple[str, str]]:
    """Each job's name and its reason, with how sure it is."""
    reasons = []
    for job in (*asset.jobs, *asset.deferred):
        name = f"{job.work} {job.part}" + " (waiting for the crew)" * (job in asset.deferred)
        sureness = f" How sure: {job.sureness.text}." if job.sureness else ""
        reasons.append((printable(name), printable(job.reason + sureness)))
    return reasons


def _drawn_parts(asset: AssetAdvice, names: Sequence[str]) -> list[int]:
    """Those with a job, and then those at the highest risk."""
    jobs = {job.part for job in (*asset.jobs, *asset.deferred)}
    own = (index for index, name in enumerate(names) if name in asset.risk)
    order = sorted(own, key=lambda i: (names[i] not in jobs, -asset.risk[names[i]]))
    return order[:_LINES]
