"""Fit the values of `init`'s model again to earlier records, and keep its form.

The laws, codes, classes, clocks and attributes stay those that all the records gave. So do a table
by age, the stand-ins for unknown ages in a part with no regression, and the spread of a sensor.
"""

from dataclasses import replace

import numpy as np

from aggdis.fitting.kernels.interface import FitData, Settings
from aggdis.fitting.model_fit import fit_model
from aggdis.fitting.unlike.keys import UnlikeLife
from aggdis.fitting.unlike.site import Site
from aggdis.lifetimes.regression.fit import regress
from aggdis.model.model import Model
from aggdis.model.parameters import with_entries
from aggdis.support.notes import Note
from aggdis_solvers.arrays import Ints


def refitted(
    pooled: Model, site: Site, data: FitData, fitted_to: Ints, settings: Settings
) -> Model | None:
    """The site's model from these earlier records, or None if a search did not converge.

    Args:
        pooled: the model with one law for each part, to which the site adds what differs.
        data: the earlier records, which may be of a sample of the assets.
        fitted_to: for each of all the site's assets, the last of its earlier periods.
    """
    found = fit_model(pooled, data.of_assets(np.flatnonzero(data.periods_in_view)), settings)
    lives = {name: _earlier_life(life, fitted_to) for name, life in site.lives.items()}
    kinds = [each.kind for each in found.notes if isinstance(each, Note)]
    if "fit.not_converged" in kinds or not all(own.regression.converged for own in lives.values()):
        return None
    # `init` widens a sensor's spread where its errors persist, which a fit would undo.
    pairs = zip(found.model.signals, pooled.signals, strict=True)
    model = with_entries(found.model, [new.replace(std=old.std) for new, old in pairs if old.std])
    return replace(site, lives=lives).applied_to(model)


def _earlier_life(life: UnlikeLife, fitted_to: Ints) -> UnlikeLife:
    """A part with no earlier failure has nothing to be fitted to, and stays as it is."""
    assert life.stays is not None
    stays = life.stays.only(life.stays.seen_from < fitted_to[life.stays.asset])
    last = fitted_to[stays.asset]
    stays = replace(
        stays,
        last_working=np.minimum(stays.last_working, last),
        end=np.minimum(stays.end, last),
        failed=stays.failed & (stays.end <= last),
    )
    if not stays.failed.any():
        return life
    sample = stays.sample(life.clock, life.assets)
    return replace(life, regression=regress(sample, life.regression.form), stays=stays)
