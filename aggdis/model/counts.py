"""The key `count`: n like parts, which become the parts `name-1` to `name-n`.

Wherever the name stands in a list of inputs or parts, it stands for all of them. A signal that has
the law of one such part becomes a signal for each.
"""

from collections.abc import Iterator, Mapping, Sequence

from aggdis.model.component import Component
from aggdis.model.gate import Gate
from aggdis.model.signal import Signal
from aggdis.model.work import Setup
from aggdis.support.errors import InputError

_MAX_PARTS = 10_000


class Counts:
    """Spells out a model's entries."""

    def __init__(self, components: Sequence[Component]) -> None:
        self._components = components
        self._counted = {part.name: part for part in components if part.count}
        if sum(part.count or 0 for part in components) > _MAX_PARTS:
            raise InputError(f"too large: the counts may add up to {_MAX_PARTS:,}")

    def parts(self) -> tuple[Component, ...]:
        return tuple(
            part.model_copy(update={"name": name, "count": None}) if part.count else part
            for part in self._components
            for name in self._names([part.name] if part.count else [""])
        )

    def gate(self, gate: Gate) -> Gate:
        return gate.replace(inputs=self._names(gate.inputs), effect=self._chances(gate.effect))

    def setup(self, setup: Setup) -> Setup:
        return setup.replace(parts=self._names(setup.parts))

    def signals(self, signal: Signal) -> Iterator[Signal]:
        inputs = signal.inputs or [part.name for part in self._components]
        part = self._counted.get(inputs[0]) if len(inputs) == 1 else None
        if part and len(signal.table or signal.mean or ()) == len(part.states):
            if signal.weights:
                raise InputError(
                    f"signal {signal.name!r}: weights do not go with the count of {part.name!r}, "
                    "since each part needs columns of its own"
                )
            for number, name in enumerate(self._names(inputs), start=1):
                yield signal.replace(name=f"{signal.name}-{number}", inputs=[name])
        else:
            yield signal.replace(
                inputs=signal.inputs and self._names(signal.inputs),
                detect=self._chances(signal.detect),
                detect_failed=self._chances(signal.detect_failed),
            )

    def check_single(self, key: str, names: Sequence[str | None]) -> None:
        for name in (name for name in names if name in self._counted):
            raise InputError(
                f"{key} names {name!r}, which has a count; name one of them, as in "
                f"'{name}-1', or a gate over them all"
            )

    def _names(self, names: Sequence[str]) -> list[str]:
        counts = [self._counted[name].count if name in self._counted else None for name in names]
        return [
            each
            for name, count in zip(names, counts, strict=True)
            for each in ([f"{name}-{n + 1}" for n in range(count)] if count else [name])
        ]

    def _chances(self, chances: Mapping[str, float] | None) -> dict[str, float] | None:
        if chances is None:
            return None
        return {each: chance for name, chance in chances.items() for each in self._names([name])}
