"""The one fit: a model's values from the histories of any number of assets.

Parts that no signal or condition links are independent, so each linked group is fitted apart, by
the kernel that suits it. `fit` reads files and calls this. `init` proposes a model, and calls it.
"""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories, Start
from aggdis.dbn.network import Network
from aggdis.dbn.wear import parts_present
from aggdis.fitting.estimate import Estimate
from aggdis.fitting.kernels.choice import fit_group
from aggdis.fitting.kernels.interface import (
    FitData,
    GroupFit,
    LinkedGroup,
    Settings,
    TooLargeError,
)
from aggdis.fitting.unlike.refit import needs_regression, refit, stays_in, with_unknown_age_mttf
from aggdis.inference.spaces.group import linked_chains, signals_on
from aggdis.model.component import DIFFERENCES, Component
from aggdis.model.law_keys import life_law
from aggdis.model.model import Model
from aggdis.model.parameters import Parameters, owners_of, with_changes
from aggdis.model.site import is_site, plain_part
from aggdis.support.notes import Note, note, warning


@dataclass(frozen=True, eq=False)
class ModelFit:
    """What `fit_model` found.

    Attributes:
        model: with the fitted values, and still the old `intervals`.
        estimates: in the order of the model.
        log_likelihoods: at the start, and after each iteration.
        notes: on approximations, and warnings.
        advice: on the values that were left as they were.
        ruled_out: the periods and assets whose readings have no chance under the model.
    """

    model: Model
    estimates: list[Estimate]
    log_likelihoods: list[float]
    notes: list[str]
    advice: list[str]
    ruled_out: Entries


def data_of_logs(histories: Histories) -> FitData:
    """Each machine's log starts as the model says."""
    return FitData(histories, np.zeros(histories.start.is_dated.shape, dtype=bool))


def data_of_records(histories: Histories, new_at_start: bool | Sequence[bool]) -> FitData:
    """A part with no earlier renewal on record has an unknown age, or else was `new_at_start`.

    That may be said for each component.
    """
    start = histories.start
    is_new = ~start.is_dated & np.reshape(new_at_start, (-1, 1))
    start = Start(
        ages=np.where(is_new, 0.0, start.ages),
        renewed=np.where(is_new, histories.first - 1, start.renewed),
        is_dated=start.is_dated | is_new,
    )
    return FitData(
        replace(histories, start=start), unknown_ages=~start.is_dated, assumed_new=is_new
    )


def linked_groups(network: Network, histories: Histories) -> list[LinkedGroup]:
    """The groups that have any reading."""
    seen = histories.seen
    chains = linked_chains(network, [network.readable[index] for index in seen])
    pairs = zip(chains, signals_on(network, chains, seen), strict=True)
    return [LinkedGroup(own, nodes) for own, nodes in pairs if nodes]


def fit_model(model: Model, data: FitData, settings: Settings) -> ModelFit:
    """Fit the model's values by maximum likelihood, from its own, with 95% intervals.

    A group that no kernel can take stays as it is, with a warning. Raises TooLargeError if that
    leaves nothing to fit, and InputError for a part that differs by asset in a way that none can.
    """
    return (_fit_site if is_site(model) else _fit_alike)(model, data, settings)


def _fit_site(model: Model, data: FitData, settings: Settings) -> ModelFit:
    """A regression fits the lives that differ, and the kernels all else."""
    data = replace(data, has=parts_present(model, data.histories))
    unlike = {part.name for part in model.components if needs_regression(part)}
    plain = model.replace(components=tuple(map(plain_part, model.components)), typical=None)
    without_delay = {part.name for part in model.components if not part.delay}
    found = _fit_alike(plain, data, settings, skipped=unlike & without_delay)
    network = Network(found.model)
    groups = {chain: own for own in linked_groups(network, data.histories) for chain in own.chains}
    estimates = [each for each in found.estimates if each.owner not in unlike]
    estimates += [each for each in found.estimates if each.owner in unlike and each.key == "delay"]
    parts, notes, traces = [], list(found.notes), [found.log_likelihoods or [0.0]]
    for index, (part, new) in enumerate(zip(model.components, found.model.components, strict=True)):
        if part.name in unlike:
            stays = stays_in(network, groups[index], index, data)
            own = refit(part.replace(delay=new.delay), index, stays, data, settings.held)
            parts.append(own.part)
            estimates += own.estimates
            notes += own.notes
            if not part.delay:  # The kernel has counted that part's failures already.
                traces.append(own.log_likelihoods)
        else:
            new = new.replace(**{key: getattr(part, key) for key in DIFFERENCES})
            parts.append(with_unknown_age_mttf(new, index, data) if new.unknown_age_mttf else new)
    places = {owner.name: place for place, owner in enumerate(owners_of(model))}
    start, *later = _summed(traces)
    return replace(
        found,
        model=found.model.replace(components=tuple(parts), typical=model.typical),
        estimates=sorted(estimates, key=lambda estimate: places[estimate.owner]),
        log_likelihoods=[start, *(later or [start])],
        notes=notes,
    )


def _fit_alike(
    model: Model, data: FitData, settings: Settings, skipped: Set[str] = frozenset()
) -> ModelFit:
    """For a model of plain parts. A group of only `skipped` parts stays as it is."""
    network = Network(model)
    fits: list[GroupFit] = []
    notes: list[str] = []
    for group in linked_groups(network, data.histories):
        names = tuple(network.chains[index].name for index in group.chains)
        if skipped >= set(names):
            continue
        try:
            fits += fit_group(network, group, data, settings)
        except TooLargeError:
            notes.append(warning("fit.too_large", parts=names))
    if notes and not fits:
        raise TooLargeError
    notes += dict.fromkeys(each for fit in fits for each in fit.notes)
    advice = [each for fit in fits for each in fit.advice]
    if any(fit.has_flat_values for fit in fits):
        height = sum(fit.final_log_likelihood for fit in fits)
        advice.insert(0, note("fit.undetermined_stay", log_likelihood=height))
    return ModelFit(
        model=with_changes(model, [change for fit in fits for change in fit.changes]),
        estimates=_all_estimates(model, fits, settings),
        log_likelihoods=_summed([fit.log_likelihoods for fit in fits]),
        notes=notes,
        advice=[*advice, *_never_fitted(model)],
        ruled_out=Entries.joined(*(fit.ruled_out for fit in fits)).last_of_each(),
    )


def _all_estimates(model: Model, fits: list[GroupFit], settings: Settings) -> list[Estimate]:
    """Those of the groups, and for the values that have no readings, that they are undetermined."""
    found = {estimate.name: estimate for fit in fits for estimate in fit.estimates}
    fitted = {owner for fit in fits for owner in fit.owners}
    owners = [owner.name for owner in owners_of(model)]
    unread = Parameters(model, set(owners) - fitted)
    for value in unread.values:
        number = value.number(unread.start)
        is_held = value.name in settings.held
        found[value.name] = Estimate(
            name=value.name,
            value=number,
            start=number,
            interval=None,
            held=is_held,
            owner=value.owner,
            key=value.key,
        )
    places = {owner: place for place, owner in enumerate(owners)}
    return sorted(found.values(), key=lambda estimate: places[estimate.owner])


def _summed(traces: Sequence[Sequence[float]]) -> list[float]:
    """The groups' log likelihoods by iteration. A group that has converged keeps its last."""
    totals = []
    for heights in zip_longest(*traces):
        pairs = zip(heights, traces, strict=True)
        totals.append(float(sum(own[-1] if height is None else height for height, own in pairs)))
    return totals


def _never_fitted(model: Model) -> Iterator[Note]:
    keys = [f"{part.name}: {key}" for part in model.components for key in _unfitted_keys(part)]
    if keys:
        yield note("fit.never_fitted", keys=tuple(keys))


def _unfitted_keys(part: Component) -> Iterator[str]:
    """Those on how the part ages that no kernel varies."""
    found: dict[str, None] = {}
    for keys in (part, *part.when):
        law = life_law(keys)
        if law and law.table:
            found[law.key] = None
        if keys.transition_by_age:
            found["transition_by_age"] = None
        if getattr(law, "location", None):
            found["location"] = None
    yield from found
    yield from (f"work {kind.name}" for kind in part.work)
    if part.repair:
        yield "repair"
