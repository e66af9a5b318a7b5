"""Fit one group of linked parts, by the fastest kernel that can take it.

- `stages` takes one part with wear stages that `init` found, or too many to fit one by one.
- `delay_time` takes parts with a life law and a delay, which alarms warn of.
- `degradation` takes one part with the levels of a measurement that has a limit.
- `grades` takes one part with a state for each condition grade.
- `general` takes any group of up to 512 joint states.

The first two are tested against the last, and that against the exact filter. They need the
alarms of every period, so where a file of alarms is short they take only the time that it covers.
"""

from dataclasses import replace

import numpy as np

from aggdis.dbn.network import Network
from aggdis.fitting.kernels.degradation.kernel import fit_degradation, is_degrading
from aggdis.fitting.kernels.delay_time.building import delay_time_likelihoods, is_delay_time
from aggdis.fitting.kernels.estimation import estimate
from aggdis.fitting.kernels.general.kernel import GeneralLikelihood
from aggdis.fitting.kernels.grades import fit_grades, is_graded
from aggdis.fitting.kernels.interface import FitData, GroupFit, Likelihood, LinkedGroup, Settings
from aggdis.fitting.kernels.stages.kernel import StagedPart, fit_stages, staged_part
from aggdis.model.intervals import pace_name
from aggdis.model.model import Model
from aggdis.model.parameters import Parameters
from aggdis.support.notes import note

# Free numbers of wear stages. With more, most would be undetermined, and finding that out is slow.
_MOST_ONE_BY_ONE = 40


def fit_group(
    network: Network, group: LinkedGroup, data: FitData, settings: Settings
) -> list[GroupFit]:
    """The group's fit, or one for each of its parts if they had to be fitted in turn.

    Raises TooLargeError if no kernel can take it.
    """
    entered = [node for node in group.nodes if node < len(network.entered)]
    if data.is_covered(entered):
        return _fit_group(network, group, data, settings)
    covered = data.where_covered(entered, network)
    is_fast = staged_part(network, group, covered) or is_delay_time(network, group, covered)
    if not is_fast or not covered.periods_in_view.any():
        return _fit_group(network, group, data, settings)
    share = float(covered.periods_in_view.sum() / data.periods_in_view.sum())
    on_span = note("fit.only_where_alarms_cover", share=share)
    fits = _fit_group(network, group, covered, settings)
    return [replace(fit, notes=[on_span, *fit.notes]) for fit in fits]


def _fit_group(
    network: Network, group: LinkedGroup, data: FitData, settings: Settings
) -> list[GroupFit]:
    if is_degrading(network, group, settings):
        return [fit_degradation(network, group, data, settings)]
    if is_graded(network, group):
        having = _of_assets_with_all(network, group, data)
        return [fit_grades(network, group, having, settings)] if having else []
    staged = staged_part(network, group, data)
    if staged and _is_a_table(network.model, staged, settings):
        return [fit_stages(network, staged, data, settings)]
    unseen_defects = _unseen_defects(network, group)
    return [
        estimate(each, settings, unseen_defects=unseen_defects)
        for each in likelihoods(network, group, data, settings)
    ]


def likelihoods(
    network: Network, group: LinkedGroup, data: FitData, settings: Settings
) -> list[Likelihood]:
    """The group's likelihood, or one for each of its parts. Raises TooLargeError."""
    if is_delay_time(network, group, data):
        return delay_time_likelihoods(network, group, data, settings)
    having = _of_assets_with_all(network, group, data)
    return [GeneralLikelihood(network, group, having)] if having else []


def _of_assets_with_all(network: Network, group: LinkedGroup, data: FitData) -> FitData | None:
    """The general kernel follows all the parts together, so it needs them all."""
    if data.has is None:
        return data
    parts = [index for index in group.chains if index < len(network.components)]
    assets = np.flatnonzero(data.has[parts].all(axis=0))
    return data.of_assets(assets) if len(assets) else None


def _unseen_defects(network: Network, group: LinkedGroup) -> set[str]:
    """The parts of which no signal or inspection that was read can show more than a failure."""
    model = network.model
    unseen = {network.chains[index].name for index in group.chains}
    for node in group.nodes:
        if node < len(network.signals):
            signal = model.signals[node]
            unseen -= set(signal.detect or ())
            if signal.table or signal.mean:
                unseen -= set(network.signals[node].inputs)
        elif node < len(network.entered):
            unseen -= set(network.entered[node].inputs)
    return unseen


def _is_a_table(model: Model, staged: StagedPart, settings: Settings) -> bool:
    """Whether these stages are a smoothed table, and not a few that each mean something."""
    if settings.regularised or pace_name(staged.part.name) in (model.intervals or ()):
        return True
    return len(Parameters(model, staged.owners).start) > _MOST_ONE_BY_ONE
