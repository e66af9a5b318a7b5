"""What is done in one period, by name."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from aggdis.dbn.network import INSPECT, REPLACE, Work
from aggdis.model.model import Model
from aggdis.support.errors import InputError, unknown
from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Ints

DO_NOTHING = "do nothing"


@dataclass(frozen=True, init=False)
class Action(Serialised):
    """What is done in one period. With no argument, that is nothing.

    Attributes:
        replace: the names of the components to replace. One name will do as an argument.
        inspect: likewise, those to inspect.

    Example:
        >>> print(aggdis.Action(replace="pump", inspect=["seal", "valve"]))
        replace pump; inspect seal, valve
    """

    replace: tuple[str, ...]
    inspect: tuple[str, ...]

    def __init__(
        self, *, replace: str | Iterable[str] = (), inspect: str | Iterable[str] = ()
    ) -> None:
        for key, names in (("replace", replace), ("inspect", inspect)):
            object.__setattr__(self, key, (names,) if isinstance(names, str) else tuple(names))

    def __str__(self) -> str:
        parts = [f"{verb} {', '.join(names)}" for verb, names in vars(self).items() if names]
        return "; ".join(parts) or DO_NOTHING


def action_of(model: Model, work: Work) -> Action:
    names = [component.name for component in model.components]
    return Action(
        replace=compress(names, work == REPLACE), inspect=compress(names, work == INSPECT)
    )


def work_of(model: Model, action: Action) -> Ints:
    index = {component.name: at for at, component in enumerate(model.components)}
    work = np.zeros(len(index), dtype=np.intp)
    for kind, names in ((INSPECT, action.inspect), (REPLACE, action.replace)):
        for name in names:
            if name not in index:
                raise unknown("component", name, index)
            if kind == INSPECT and model.components[index[name]].inspection is None:
                raise InputError(f"the model has no inspection for {name!r}")
            work[index[name]] = kind
    return work
