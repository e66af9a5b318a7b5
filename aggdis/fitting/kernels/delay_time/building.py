"""Which groups the delay-time kernel can take, and their likelihoods from the histories."""

from dataclasses import replace

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.fitting.kernels.delay_time.evidence import (
    FleetAlarms,
    PartEvidence,
    PartSpells,
    Renewals,
)
from aggdis.fitting.kernels.delay_time.in_turn import PartInTurn, given_the_others, settle
from aggdis.fitting.kernels.delay_time.joint import MAX_PARTS
from aggdis.fitting.kernels.delay_time.kernel import (
    KernelPart,
    LonePartLikelihood,
    SharedCodesLikelihood,
)
from aggdis.fitting.kernels.delay_time.part import FAILS_AT_ONCE, PartLikelihood
from aggdis.fitting.kernels.delay_time.values import PartReader
from aggdis.fitting.kernels.interface import FitData, Likelihood, LinkedGroup, Settings, owners_in
from aggdis.inference.following.start import MAX_AGE
from aggdis.lifetimes.law import ParametricLaw
from aggdis.model.component import Component
from aggdis.model.law_keys import life_law
from aggdis.model.parameters import Parameters, Value
from aggdis.support.notes import warning

_QUIET = 0  # The first of the two values of a signal with `detect`.


def is_delay_time(network: Network, group: LinkedGroup, data: FitData) -> bool:
    """Whether the group is of the form that this kernel knows.

    Each part has a life law, is replaced on failure, and has had no other kind of work. Its delay,
    if it has one, is above a period, and hardly any defect is `sudden`. Nothing was read but
    alarms of hidden defects, and those in every period.
    """
    if max(group.chains) >= len(network.components):
        return False
    is_inspection = range(len(network.signals), len(network.entered))
    return (
        all(has_only_renewals(network, index, data) for index in group.chains)
        and all(_has_plain_life(network.model.components[index]) for index in group.chains)
        and not any(node in is_inspection for node in group.nodes)
        and all(_is_alarm(network, node, data) for node in _signal_nodes(network, group))
    )


def has_only_renewals(network: Network, index: int, data: FitData) -> bool:
    """Whether this part ages on its own, from new to a failure or a replacement."""
    part, histories = network.model.components[index], data.histories
    if part.on_failure != "replace" or part.when or part.repair:
        return False
    ages = histories.start.ages[index][~data.unknown_ages[index]]
    work = Entries.joined(histories.events.work_before, histories.events.work_after)
    is_repaired = ((work.subject == index) & (work.value >= FIRST_KIND)).any()
    return not is_repaired and bool(
        (ages == np.round(ages)).all() and ages.max(initial=0) <= MAX_AGE
    )


def delay_time_likelihoods(
    network: Network, group: LinkedGroup, data: FitData, settings: Settings
) -> list[Likelihood]:
    """One for the whole group, or if it has too many parts an approximate one for each."""
    nodes = _signal_nodes(network, group)
    fleet = alarms_of(data, nodes)
    evidence, ruled_out = {}, {}
    for index in group.chains:
        part = network.model.components[index]
        spells = spells_of(data, index, fleet)
        # A new model must account for every failure, so there these count as early defects.
        needs_time = part.delay is not None and not part.sudden and not settings.regularised
        is_ruled_out = spells.failed_at_once & needs_time
        asset, period = np.divmod(spells.keys[is_ruled_out], fleet.stride)
        ruled_out[part.name] = Entries.of(period, asset, 0, 0)
        spells = replace(spells, failed=spells.failed & ~is_ruled_out)
        codes = tuple(node for node in nodes if part.name in network.signals[node].inputs)
        evidence[part.name] = PartEvidence.of(fleet, spells, codes)
    if len(evidence) > MAX_PARTS:
        return _in_turn(network, evidence, ruled_out, settings)
    parameters = _parameters(network, owners_in(network, group), evidence)
    parts = []
    for name, own in evidence.items():
        reader = PartReader(parameters, name, _signal_names(network, own))
        likelihood = PartLikelihood(own, on_entry=reader.values(parameters.start))
        parts.append(KernelPart(name, reader, likelihood, ruled_out[name]))
    kind = LonePartLikelihood if len(parts) == 1 else SharedCodesLikelihood
    return [kind(parameters, parts, with_prior=settings.regularised)]


def alarms_of(data: FitData, nodes: list[int]) -> FleetAlarms:
    """The alarms of these signals with two values. Each one's code is its signal's index."""
    histories = data.histories
    readings = histories.events.readings
    alarms = readings.only(np.isin(readings.subject, nodes) & (readings.value != _QUIET))
    alarms = alarms.only(np.argsort(alarms.asset, kind="stable"))
    return FleetAlarms(
        first=histories.first,
        last=histories.last,
        asset=alarms.asset,
        period=alarms.period,
        code=alarms.subject,
    )


def spells_of(data: FitData, part: int, fleet: FleetAlarms) -> PartSpells:
    """The spells of a part that `has_only_renewals`."""
    histories = data.histories
    events, ages = histories.events, histories.start.ages[part].astype(np.intp)
    dated = np.flatnonzero(histories.start.is_dated[part])
    earlier = Entries.of(histories.first[dated] - 1 - ages[dated], dated, part, REPLACE)
    before, after = (
        work.only((work.subject == part) & (work.value == REPLACE))
        for work in (events.work_before, events.work_after)
    )
    failures = events.failures.only(events.failures.subject == part)
    every = Entries.joined(earlier, before, failures, after)
    sizes = [earlier.size + before.size, failures.size, after.size]
    renewals = Renewals(
        asset=every.asset,
        period=every.period,
        failed=np.repeat([False, True, False], sizes),
        came_after=np.repeat([False, False, True], sizes),
    )
    spells = PartSpells.of(fleet, renewals, first_ages=ages, unknown_ages=data.unknown_ages[part])
    if data.has is None or not data.has[part, spells.asset].any():
        return spells
    return spells.on_assets(data.has[part])


def is_always_read(data: FitData, node: int) -> bool:
    """Whether this signal has a reading in every period, and no row means its first value."""
    histories = data.histories
    if histories.usual[node] != UNSEEN:
        return bool(histories.usual[node] == _QUIET) and data.is_covered([node])
    return bool((histories.events.readings.subject == node).sum() == data.periods_in_view.sum())


def _signal_nodes(network: Network, group: LinkedGroup) -> list[int]:
    return [node for node in group.nodes if node < len(network.signals)]


def _has_plain_life(part: Component) -> bool:
    law = life_law(part)
    has_law = law is not None and (isinstance(law, ParametricLaw) or bool(law.table))
    defects_last = part.delay is None or (part.delay > 1 and (part.sudden or 0) <= FAILS_AT_ONCE)
    return has_law and part.initial is None and defects_last


def _is_alarm(network: Network, node: int, data: FitData) -> bool:
    signal = network.model.signals[node]
    if signal.detect is None or set(signal.detect) != set(network.signals[node].inputs):
        return False
    with_delay = {part.name for part in network.model.components if part.delay}
    chances = [*signal.detect.values(), *(signal.detect_failed or {}).values(), signal.false_alarm]
    return (
        with_delay.issuperset(signal.detect)
        and all(chance and chance < 1 for chance in chances)
        and is_always_read(data, node)
    )


def _parameters(
    network: Network, owners: list[str], evidence: dict[str, PartEvidence]
) -> Parameters:
    early_lives = {
        name: own.spells.periods_per_failure
        for name, own in evidence.items()
        if own.spells.has_unknown_ages and network.chains[network.index[name]].laws[-1].uses_age
    }

    def is_own(value: Value) -> bool:
        """A signal's `detect` for any other part is not."""
        return not value.key.startswith("detect") or value.path[-1] in evidence

    return Parameters(
        network.model, owners, lasting_defects=True, early_lives=early_lives, only=is_own
    )


def _signal_names(network: Network, evidence: PartEvidence) -> list[str]:
    return [network.signals[code].name for code in evidence.codes]


def _in_turn(
    network: Network,
    evidence: dict[str, PartEvidence],
    ruled_out: dict[str, Entries],
    settings: Settings,
) -> list[Likelihood]:
    """For each part, its likelihood given the alarms that the others are found to explain."""
    parameters, readers, parts = {}, {}, {}
    for name, found in evidence.items():
        signals = _signal_names(network, found)
        parameters[name] = _parameters(network, [name, *signals], {name: found})
        readers[name] = PartReader(parameters[name], name, signals)
        parts[name] = PartInTurn(found, readers[name].values(parameters[name].start))
    notes = [warning("fit.fitted_in_turn", parts=tuple(evidence))]
    if not settle(list(parts.values()), settings):
        notes.append(warning("fit.sweeps_not_settled", parts=tuple(evidence)))
    likelihoods: list[Likelihood] = []
    for name, part in parts.items():
        own = given_the_others(part, list(parts.values()))
        own_part = KernelPart(name, readers[name], own, ruled_out[name])
        likelihood = LonePartLikelihood(
            parameters[name], [own_part], with_prior=settings.regularised
        )
        likelihood.notes = notes
        likelihoods.append(likelihood)
    return likelihoods
