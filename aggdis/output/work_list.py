"""A fleet's work list as a table, a CSV file and a picture."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from aggdis.model.model import periods_text
from aggdis.output.advice import job_cells
from aggdis.output.asset_histories import packed_histories
from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.figures import (
    COLOURS,
    in_per_cent,
    label,
    named_bars,
    new_figure,
    tidy,
)
from aggdis.output.rendering.frames import Frames, cells, frame
from aggdis.output.rendering.parts import (
    FleetRow,
    Part,
    Table,
    Text,
    counted,
    heading,
    notes,
)
from aggdis.output.wording.probabilities import probability_text
from aggdis.planning.advice.reasons import Job
from aggdis.planning.advice.work_list import AssetAdvice, WorkList
from aggdis.support.amounts import money
from aggdis.support.names import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IN_A_TERMINAL, _ON_A_PAGE, _NEXT, _DRAWN, _COLUMNS = 40, 20_000, 10, 20, 6
_LOOKS = 3

_Jobs = list[tuple[int, Job]]  # Each with its asset's place in the list.


def work_list_parts(work: WorkList) -> Iterator[Part]:
    model, span = work.model, periods_text(work.model, work.within)
    jobs = [(at, job) for at, asset in enumerate(work.assets) for job in asset.jobs]
    deferred = sorted(
        ((at, job) for at, asset in enumerate(work.assets) for job in asset.deferred),
        key=lambda pair: -pair[1].saving,
    )
    yield from heading(model, f"work list for {work.date}" if work.date else "work list")
    fleet = counted(len(work.assets), "asset")
    if jobs:
        busy = sum(bool(asset.jobs) for asset in work.assets)
        saving = money(work.saving, model.currency)
        yield Text(
            f"{counted(len(jobs), 'job')} on {busy:,} of {fleet}, for an expected saving of "
            f"{saving}",
            "lead",
        )
        yield _jobs_table(work, jobs, is_due=True)
    else:
        yield Text(
            f"No job {'fits the crew' if deferred else 'pays for itself now'}, on {fleet}",
            "lead",
        )
    sooner = " If you can act on a warning sooner, give --every 1." * bool(
        work.every > 1 and model.signals
    )
    yield Text(
        f"A risk is that of failing within {span} if nothing is done. A saving is that of doing "
        f"the job now, and not waiting {periods_text(model, work.every)} for the next "
        f"list and following the plan from there.{sooner}",
        "quiet",
    )
    if jobs or deferred:
        fit = '"Holds" and "in doubt" say whether a job stays across the fit\'s uncertainty. '
        yield Text(
            f'{fit * bool(model.intervals)}"Turns at" is about where the choice would change.',
            "quiet",
        )
    yield from _other_open_orders(work)
    yield from _worth_a_look(work)
    if deferred:
        lost = money(sum(job.saving for _, job in deferred), model.currency)
        yield Text(
            f"The crew has no room for {counted(len(deferred), 'more job')}, which would save "
            f"{lost}:",
            "caption",
        )
        yield _jobs_table(work, deferred, is_due=False)
    if quiet := [at for at, a in enumerate(work.assets[:_ON_A_PAGE]) if not (a.jobs or a.deferred)]:
        yield Text("The highest risks among the assets with no job:", "caption")
        yield _risks_table(work, quiet)
    if len(work.assets) > _ON_A_PAGE:
        yield Text(f"The tables hold only the {_ON_A_PAGE:,} most urgent assets.", "quiet")
    if max(len(jobs), len(deferred), len(quiet)) > _NEXT:
        yield Text("--csv and --json list every asset, with the risk of each part.", "quiet")
    yield from notes(work.notes)


def _job_text(job: Job, asset: AssetAdvice) -> str:
    """Such as "replace seal", or "replace seal (ordered: 4711)"."""
    if not job.ordered:
        return f"{job.work} {job.part}"
    numbers = [own.order for own in asset.open_orders if own.part == job.part and own.order]
    mark = f"ordered: {listed(numbers, 2)}" if numbers else "ordered"
    return f"{job.work} {job.part} ({mark})"


def _other_open_orders(work: WorkList) -> Iterator[Part]:
    others = []
    for asset in work.assets:
        advised = {job.part for job in (*asset.jobs, *asset.deferred) if job.ordered}
        parts = dict.fromkeys(order.part for order in asset.open_orders)
        others += [f"{part} of {asset.asset}" for part in parts if part not in advised]
    if others:
        yield Text(f"Ordered, but not on this list: {listed(others)}.")


def _worth_a_look(work: WorkList) -> Iterator[Part]:
    worths = [(w, a.asset, part) for a in work.assets for part, w in a.inspection_worth.items()]
    best = [own for own in sorted(worths, key=lambda own: -own[0])[:_LOOKS] if own[0] > 0]
    if best:
        each = (f"{part} of {asset} ({money(w, work.model.currency)})" for w, asset, part in best)
        yield Text(f"An inspection, before its price, is worth most on {', '.join(each)}.")


def work_list_histories(work: WorkList) -> dict[str, object] | None:
    return packed_histories(work, work.assets[:_ON_A_PAGE]) if work.assets else None


def _jobs_table(work: WorkList, jobs: _Jobs, is_due: bool) -> Table:
    places = {part.name: place for place, part in enumerate(work.model.components)}
    rows, fleet_rows = [], []
    for at, job in jobs:
        if at < _ON_A_PAGE:
            name, risk = work.assets[at].asset, work.assets[at].risk[job.part]
            saving = money(job.saving, work.model.currency)
            why = job.driver, job.sureness.brief if job.sureness else "-", job.evidence
            what = _job_text(job, work.assets[at])
            rows.append([name, what, probability_text(risk), saving, *why])
            fleet_rows.append(FleetRow(at, places[job.part], risk, (risk, job.saving)))
    return Table(
        [
            "Asset",
            "Job" if is_due else "Waiting job",
            "Risk",
            "Saving",
            "Why",
            "How sure",
            "Evidence",
        ],
        rows,
        (0, 1, 4, 5, 6),
        leading=True,
        in_a_terminal=_IN_A_TERMINAL if is_due else _NEXT,
        fleet_rows=fleet_rows,
        in_full=is_due,
    )


def _risks_table(work: WorkList, places: list[int]) -> Table:
    shown, rows, fleet_rows = _riskiest_parts(work), [], []
    indices = {part.name: index for index, part in enumerate(work.model.components)}
    for at in places:
        asset = work.assets[at]
        texts = [probability_text(asset.risk[name]) if name in asset.risk else "" for name in shown]
        rows.append([asset.asset, *texts, asset.evidence])
        riskiest = max(asset.risk, key=asset.risk.__getitem__)
        risks = [asset.risk.get(name, 0.0) for name in shown]
        fleet_rows.append(FleetRow(at, indices[riskiest], asset.risk[riskiest], risks))
    return Table(
        ["Asset", *shown, "Evidence"],
        rows,
        (0, len(shown) + 1),
        leading=True,
        in_a_terminal=_NEXT,
        fleet_rows=fleet_rows,
    )


def _riskiest_parts(work: WorkList) -> list[str]:
    """In the model's order, and few enough for a table."""
    names = [part.name for part in work.model.components]
    highest = {name: max(asset.risk.get(name, -1) for asset in work.assets) for name in names}
    worst = sorted(names, key=lambda name: -highest[name])
    return [name for name in names if name in worst[:_COLUMNS]]


def work_list_csv(work: WorkList) -> Rows:
    risks = [f"risk {part.name}" for part in work.model.components]
    has_kinds = any(part.work for part in work.model.components)
    yield [
        "asset",
        "replace",
        "inspect",
        *["work"] * has_kinds,
        "saving",
        "waiting",
        *risks,
        "evidence",
        "reasons",
        "how sure",
    ]
    for a in work.assets:
        replace, inspect = "; ".join(a.action.replace), "; ".join(a.action.inspect)
        waiting = "; ".join(f"{job.work} {job.part}" for job in a.deferred)
        other = ["; ".join(f"{kind} {part}" for part, kind in a.action.work)] * has_kinds
        why = (
            a.evidence,
            " ".join(job.reason for job in a.jobs),
            a.sureness.text if a.sureness else "",
        )
        by_part = (a.risk.get(part.name, "") for part in work.model.components)
        yield [a.asset, replace, inspect, *other, a.saving, waiting, *by_part, *why]


def work_list_frames(work: WorkList) -> Frames:
    for kind in ("jobs", "deferred"):
        jobs = (
            {"asset": a.asset, "risk": a.risk[job.part]} | job_cells(job)
            for a in work.assets
            for job in getattr(a, kind)
        )
        yield kind, frame(jobs, ["asset", "part"], ["work", "risk", "saving", "evidence"])
    assets = (
        {"asset": a.asset, **cells(a.action), "saving": a.saving, "evidence": a.evidence}
        for a in work.assets
    )
    yield "assets", frame(assets, "asset")
    figures = ("risk", "defect", "failed", "age", "inspection_worth")
    parts = (
        {"asset": a.asset, "part": part} | {key: getattr(a, key).get(part) for key in figures}
        for a in work.assets
        for part in a.risk
    )
    yield "parts", frame(parts, ["asset", "part"])


def work_list_figure(work: WorkList) -> "Figure":
    from matplotlib.patches import Patch

    kinds = {"On the list": COLOURS[1], "Waiting for the crew": COLOURS[5], "No job now": "0.7"}
    bars = []
    for asset in work.assets:
        jobs = {
            job.part: kind for kind, own in enumerate((asset.jobs, asset.deferred)) for job in own
        }
        bars += [(jobs.get(part, 2), -risk, asset.asset, part) for part, risk in asset.risk.items()]
    bars = sorted(sorted(bars)[:_DRAWN], key=lambda bar: bar[1])
    figure = new_figure(10, 1.3 + 0.24 * max(len(bars), 4))
    axes, colours = figure.subplots(), list(kinds.values())
    names = [f"{label(asset)}: {label(part)}" for *_, asset, part in bars]
    named_bars(axes, names, [-bar[1] for bar in bars], [colours[bar[0]] for bar in bars], 0.65)
    in_per_cent(axes.xaxis)
    axes.set_title(
        f"Risk of failing within {periods_text(work.model, work.within)}, if nothing is done",
        loc="left",
    )
    used = [
        Patch(color=c, label=name)
        for kind, (name, c) in enumerate(kinds.items())
        if any(b[0] == kind for b in bars)
    ]
    figure.legend(handles=used, loc="outside lower center", ncols=3, frameon=False)
    tidy([axes])
    return figure
