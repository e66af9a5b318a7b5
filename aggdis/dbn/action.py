"""What is done in one period, by name."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE, Work
from aggdis.model.component import Component
from aggdis.model.model import Model
from aggdis.support.errors import InputError, located, unknown
from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Ints

DO_NOTHING = "do nothing"


@dataclass(frozen=True, init=False)
class Action(Serialised):
    """What is done in one period. With no argument, that is nothing.

    Attributes:
        replace: the names of the components to replace. One name will do as an argument.
        inspect: likewise, those to inspect.
        work: pairs of a component and the name of one of its own kinds of work. A dictionary will
            do as an argument.

    Example:
        >>> print(aggdis.Action(replace="pump", inspect=["seal", "valve"], work={"fan": "grease"}))
        replace pump; inspect seal, valve; grease fan
    """

    _json = "replace inspect work=_work?"

    replace: tuple[str, ...]
    inspect: tuple[str, ...]
    work: tuple[tuple[str, str], ...]

    def __init__(
        self,
        *,
        replace: str | Iterable[str] = (),
        inspect: str | Iterable[str] = (),
        work: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    ) -> None:
        for key, names in (("replace", replace), ("inspect", inspect)):
            object.__setattr__(self, key, (names,) if isinstance(names, str) else tuple(names))
        try:
            object.__setattr__(self, "work", tuple(dict(work).items()))
        except (TypeError, ValueError):
            raise InputError('work goes by component, as in work={"fan": "grease"}') from None

    def __str__(self) -> str:
        parts = {"replace": list(self.replace), "inspect": list(self.inspect)}
        for part, kind in self.work:
            parts.setdefault(kind, []).append(part)
        jobs = [f"{verb} {', '.join(names)}" for verb, names in parts.items() if names]
        return "; ".join(jobs) or DO_NOTHING

    def __repr__(self) -> str:
        work = f", work={self._work!r}" if self.work else ""
        return f"Action(replace={self.replace!r}, inspect={self.inspect!r}{work})"

    @property
    def _work(self) -> dict[str, str]:
        return dict(self.work)


def job_name(part: Component, code: int) -> str:
    """The verb for a code of `Work`."""
    return ("", "replace", "inspect", *(kind.name for kind in part.work))[code]


def job_codes(part: Component, inspections: bool = True) -> list[int]:
    """The codes of all that can be done to it."""
    codes = [REPLACE] if part.replaceable else []
    if inspections and part.inspection:
        codes.append(INSPECT)
    return [*codes, *range(FIRST_KIND, FIRST_KIND + len(part.work))]


def action_of(model: Model, work: Work) -> Action:
    names = [component.name for component in model.components]
    return Action(
        replace=compress(names, work == REPLACE),
        inspect=compress(names, work == INSPECT),
        work={
            names[index]: job_name(model.components[index], work[index])
            for index in np.flatnonzero(work >= FIRST_KIND)
        },
    )


def work_of(model: Model, action: Action) -> Ints:
    """Of an inspection and other work on one part, the other work counts."""
    index = {component.name: at for at, component in enumerate(model.components)}
    work = np.zeros(len(index), dtype=np.intp)
    jobs = [(name, "inspect") for name in action.inspect] + list(action.work)
    for name, verb in [*jobs, *((name, "replace") for name in action.replace)]:
        if name not in index:
            raise unknown("component", name, index)
        if work[index[name]] >= FIRST_KIND:
            raise InputError(f"{name!r} can have only one job in a period")
        work[index[name]] = job_code(model.components[index[name]], verb)
    return work


def job_code(part: Component, verb: str) -> int:
    """Raises InputError if the part has no such work."""
    verbs = [job_name(part, code) for code in range(FIRST_KIND + len(part.work))]
    if verb == "inspect" and part.inspection is None:
        raise InputError(f"the model has no inspection for {part.name!r}")
    if verb == "replace" and not part.replaceable:
        raise InputError(f"{part.name!r} has replaceable = false")
    if verb not in verbs[1:]:
        with located(repr(part.name)):
            raise unknown("kind of work", verb, verbs[FIRST_KIND:])
    return verbs.index(verb)
