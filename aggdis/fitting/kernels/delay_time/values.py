"""One part's values as this kernel needs them, read off the free numbers of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aggdis.lifetimes.law import LifeLaw, ParametricLaw
from aggdis.model.component import Component
from aggdis.model.law_keys import life_law
from aggdis.model.model import Model
from aggdis.model.parameters import EARLY_LIFE, Parameters, Value
from aggdis.model.signal import Signal
from aggdis_solvers.arrays import Floats


class AlarmChances(NamedTuple):
    """Each is [code]. They are as in a model file, and may also be derivatives by those."""

    detect: Floats
    detect_failed: Floats
    false_alarm: Floats


@dataclass(frozen=True, eq=False)
class PartValues:
    """A part with no `delay` has no hidden defect, and its `law` is that of the failure.

    Attributes:
        early_life: the mean life of the parts of unknown age, or None if the law holds for them.
    """

    law: LifeLaw
    early_life: float | None
    delay: float | None
    chances: AlarmChances


class PartReader:
    """Knows which of some `Parameters` are one part's, and those of its signals.

    Attributes:
        of_life: the values of its law, and any early life.
        delay: that value, or None.
        chances: for each field of `AlarmChances`, the value of each signal. A signal with no
            `detect_failed` has its `detect` there too.
    """

    def __init__(self, parameters: Parameters, part: str, signals: Sequence[str]) -> None:
        entry = parameters.owners[part]
        assert isinstance(entry, Component)
        law = life_law(entry)
        assert law is not None
        self._law = law
        own = {value.key: value for value in parameters.values_of(part)}
        self._of_law = [own[key] for key in law.values] if isinstance(law, ParametricLaw) else []
        self._early_life = own.get(EARLY_LIFE)
        self.of_life = [*self._of_law, *filter(None, [self._early_life])]
        self.delay = own.get("delay")
        by_path = [{value.path: value for value in parameters.values_of(name)} for name in signals]
        self.chances: tuple[list[Value], ...] = (
            [values["detect", part] for values in by_path],
            [values.get(("detect_failed", part), values["detect", part]) for values in by_path],
            [values["false_alarm",] for values in by_path],
        )

    def values(self, free: Floats) -> PartValues:
        """What these free numbers stand for."""
        chances = (np.array([value.number(free) for value in own]) for own in self.chances)
        delay = self.delay.number(free) if self.delay else None
        return self.with_life(PartValues(self._law, None, delay, AlarmChances(*chances)), free)

    def with_life(self, values: PartValues, free: Floats) -> PartValues:
        """Those values, with the law and the early life that these free numbers stand for."""
        law = self._law
        if self._of_law:
            law = type(law)(*(value.number(free) for value in self._of_law))
        early_life = self._early_life.number(free) if self._early_life else None
        return PartValues(law, early_life, delay=values.delay, chances=values.chances)


def model_of(parts: Mapping[str, tuple[PartValues, Sequence[str]]]) -> Model:
    """The model of these parts, by name, each with its values and the names of its signals.

    A signal that several share takes its false alarms from the last. It has no early lives,
    and its costs and its horizon mean nothing.
    """
    components = []
    signals: dict[str, dict[str, Any]] = {}
    for part, (values, names) in parts.items():
        law = values.law
        keys = law.as_keys(law.values) if isinstance(law, ParametricLaw) else {law.key: law.table}
        components.append(Component(name=part, delay=values.delay, on_failure="replace", **keys))
        for name, *chances in zip(names, *values.chances, strict=True):
            detect, detect_failed, false_alarm = map(float, chances)
            signal = signals.setdefault(name, {"detect": {}, "detect_failed": {}})
            signal["detect"][part] = detect
            signal["detect_failed"][part] = detect_failed
            signal["false_alarm"] = false_alarm
    return Model(
        horizon=1,
        component=tuple(components),
        signal=tuple(
            Signal(name=name, values=("quiet", "alarm"), **keys) for name, keys in signals.items()
        ),
    )
