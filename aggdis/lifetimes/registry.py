"""The life laws that there are. Code outside this package learns of them only from here."""

from pkgutil import resolve_name

from aggdis.lifetimes.exponential import ExponentialLaw
from aggdis.lifetimes.law import LifeLaw, ParametricLaw
from aggdis.lifetimes.tabled import TabledLaw
from aggdis.lifetimes.weibull import WeibullLaw

# Each one's module in this package and its class, in the order in which results list them.
_CLASSES = (
    "weibull:WeibullLaw",
    "lognormal:LognormalLaw",
    "gamma:GammaLaw",
    "exponential:ExponentialLaw",
    "tabled:TabledLaw",
)

LAWS: tuple[type[LifeLaw], ...] = tuple(resolve_name(f"{__package__}.{c}") for c in _CLASSES)
PARAMETRIC_LAWS = tuple(law for law in LAWS if issubclass(law, ParametricLaw))

# The laws that have a role in fitting: the one that is tried first, and that a plain "shape" or
# "scale" means; the one for no wear at all; and the one for lives that no formula describes.
UsualLaw, MemorylessLaw, NonparametricLaw = WeibullLaw, ExponentialLaw, TabledLaw

TIME_PARAMETERS = tuple(law.parameters()[0] for law in PARAMETRIC_LAWS)
SHAPE_PARAMETERS = tuple(name for law in PARAMETRIC_LAWS for name in law.parameters()[1:])
STAGED_TITLES = " and ".join(law.title for law in LAWS if law.has_wear_stages)
