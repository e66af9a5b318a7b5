"""Read Cassandra's .pomdp format."""

from dataclasses import dataclass

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.formats.rewards import EVERY, Index, Rewards
from aggdis_solvers.formats.tokens import FormatError, Tokens
from aggdis_solvers.pomdp import POMDP

MAX_ENTRIES = 2**25
_MAX_ACTIONS, _MAX_ROWS, _MAX_WRITES = 4096, 2**18, 2**31
_ROUNDING = 1e-3
_SETS = ("states", "actions", "observations")


@dataclass(frozen=True, eq=False)
class PomdpFile:
    """`pomdp` has costs, which are the file's rewards negated if `maximises`."""

    pomdp: POMDP
    maximises: bool
    states: tuple[str, ...]
    actions: tuple[str, ...]
    observations: tuple[str, ...]
    notes: tuple[str, ...]


def read_pomdp(text: str) -> PomdpFile:
    """Raises `FormatError`, with the line and the cause."""
    return _Reader(Tokens(text)).read()


class _Reader:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._names: dict[str, dict[str, int]] = {}
        self._sizes: dict[str, int] = {}
        self._discount: float | None = None
        self._maximises: bool | None = None
        self._start: Floats | None = None
        self._writes = 0

    def read(self) -> PomdpFile:
        tokens, given = self._tokens, set()
        while tokens.word in (*_SETS, "discount", "values", "start"):
            if tokens.word in given:
                raise tokens.error(f"{tokens.word!r} is given twice")
            given.add(tokens.word)
            self._read_heading(tokens.take())
        if tokens.word and tokens.word not in ("T", "O", "R"):
            raise tokens.unexpected("a heading such as 'states:', or T, O or R")
        for key in (*_SETS, "values"):
            if key not in given:
                hint = "; a file for an MDP is not read" * (key == "observations")
                raise tokens.error(f"'{key}:' is missing before this{hint}")
        states, actions, observations = (self._sizes[key] for key in _SETS)
        start = np.full(states, 1 / states) if self._start is None else self._start
        tables = {
            "T": np.zeros((actions, states, states)),
            "O": np.zeros((actions, states, observations)),
        }
        lines = {key: np.zeros((actions, states), dtype=np.intp) for key in tables}
        rewards = Rewards()
        while tokens.word:
            if not (kind := tokens.take_if("T", "O", "R")):
                raise tokens.unexpected(
                    "T, O or R" + "; the last has too many numbers" * tokens.at_number
                )
            tokens.expect(":")
            if kind == "R":
                self._read_reward(rewards)
            else:
                self._read_probabilities(kind, tables[kind], lines[kind], start)
        for kind, table in tables.items():
            self._normalise(kind, table, lines[kind])
        with np.errstate(over="ignore", invalid="ignore"):
            values = rewards.expected(tables["T"], tables["O"])
        if not (np.abs(values) < 1e100).all():
            raise FormatError("a value in an R statement is beyond 1e100")
        cost = -values if self._maximises else values
        discount = 1.0 if self._discount is None else self._discount
        pomdp = POMDP(
            transition=tables["T"],
            observation=tables["O"],
            cost=cost,
            start=start,
            discount=discount,
        )
        state_names, action_names, observation_names = (
            tuple(map(str, self._names[k] or range(self._sizes[k]))) for k in _SETS
        )
        notes = (
            ("The file gives no discount, so none is applied.",) if self._discount is None else ()
        )
        return PomdpFile(
            pomdp, bool(self._maximises), state_names, action_names, observation_names, notes
        )

    def _read_heading(self, key: str) -> None:
        tokens = self._tokens
        mode = tokens.take_if("include", "exclude") if key == "start" else None
        tokens.expect(":")
        if key == "discount":
            self._discount = min(float(tokens.numbers(1, probabilities=True)[0][0]), 1.0)
        elif key == "values":
            if not (word := tokens.take_if("reward", "rewards", "cost", "costs")):
                raise tokens.unexpected("'reward' or 'cost'")
            self._maximises = word.startswith("reward")
        elif key == "start":
            self._start = self._read_start(mode)
        else:
            self._read_set(key)

    def _read_set(self, key: str) -> None:
        tokens, names = self._tokens, self._names.setdefault(key, {})
        if tokens.at_number:
            if not tokens.word.isdigit() or not tokens.word.strip("0"):
                raise tokens.unexpected(f"a number of {key} above 0, or their names")
            self._sizes[key] = int(tokens.word.lstrip("0")[:18])
            tokens.take()
        else:
            while not tokens.at_statement and len(names) <= _MAX_ROWS:
                if tokens.word in names or tokens.at_number or tokens.word in ":*":
                    raise tokens.unexpected(f"a new name for one of the {key}")
                names[tokens.take()] = len(names)
            if not names:
                raise tokens.unexpected(f"a number of {key}, or their names")
            self._sizes[key] = len(names)
        states, actions, observations = (self._sizes.get(name, 1) for name in _SETS)
        entries = actions * states * max(states, observations)
        if (
            entries > MAX_ENTRIES
            or actions > _MAX_ACTIONS
            or max(actions * states, observations) > _MAX_ROWS
        ):
            raise FormatError(
                f"line {tokens.last_line}: too large with {self._sizes[key]:,} {key}: the limits "
                f"are {MAX_ENTRIES:,} probabilities in T or O, and {_MAX_ACTIONS:,} actions"
            )

    def _read_start(self, mode: str | None) -> Floats:
        tokens, line = self._tokens, self._tokens.line
        if "states" not in self._sizes:
            raise tokens.error("'states:' must come before 'start'")
        count = self._sizes["states"]
        if not mode and tokens.take_if("uniform"):
            return np.full(count, 1 / count)
        if not mode and tokens.at_number:
            first = tokens.word
            start = tokens.numbers(1, probabilities=False)[0]
            if first.isdigit() and start[0] < count and not tokens.at_number:
                return np.eye(1, count, int(start[0]))[0]
            start = np.append(start, tokens.numbers(count - 1, probabilities=True)[0])
            if start[0] < 0 or abs(start.sum() - 1) > _ROUNDING:
                raise FormatError(
                    f"line {line}: start must be probabilities that sum to 1, not {start.sum():.6g}"
                )
            return start / start.sum()
        listed = np.zeros(count, dtype=bool)
        while not tokens.at_statement:
            listed[self._index("states")] = True
        if not listed.any() or (mode == "exclude" and listed.all()):
            raise FormatError(f"line {line}: start needs at least one state")
        chosen = ~listed if mode == "exclude" else listed
        return chosen / chosen.sum()

    def _index(self, key: str) -> Index:
        tokens = self._tokens
        if tokens.word not in self._names[key]:
            tokens.part_number()
        word = tokens.word
        if word.isascii() and word.isdigit() and len(word) < 18 and int(word) < self._sizes[key]:
            return int(tokens.take())
        if tokens.take_if("*"):
            return EVERY
        if word not in self._names[key]:
            raise tokens.unexpected(f"one of the {self._sizes[key]:,} {key}")
        return self._names[key][tokens.take()]

    def _indices(self, keys: tuple[str, ...]) -> list[Index]:
        indices = [self._index(keys[0])]
        while len(indices) < len(keys) and self._tokens.take_if(":"):
            indices.append(self._index(keys[len(indices)]))
        return indices

    def _read_probabilities(self, kind: str, table: Floats, lines: Ints, start: Floats) -> None:
        tokens = self._tokens
        indices = tuple(
            self._indices(("actions", "states", "states" if kind == "T" else "observations"))
        )
        shape = table.shape[len(indices) :]
        self._writes += np.size(table[indices])
        if self._writes > _MAX_WRITES:
            raise tokens.error("too large: the statements overwrite each other too often")
        lines[indices[:2]] = tokens.line
        if shape and tokens.take_if("uniform"):
            table[indices] = 1 / shape[-1]
        elif len(shape) == 2 and shape[0] == shape[1] and tokens.take_if("identity"):
            table[indices] = np.eye(shape[0])
        elif kind == "T" and shape and tokens.take_if("reset"):
            table[indices] = start
        else:
            values, places = tokens.numbers(int(np.prod(shape)), probabilities=True)
            table[indices] = values.reshape(shape)
            if len(shape) == 2:
                lines[indices] = places[:: shape[1]]

    def _read_reward(self, rewards: Rewards) -> None:
        keys = ("actions", "states", "states", "observations")
        indices = self._indices(keys)
        if len(indices) < 2:
            raise self._tokens.unexpected("':' and a state")
        shape = [self._sizes[key] for key in keys[len(indices) :]]
        values, _ = self._tokens.numbers(int(np.prod(shape)), probabilities=False)
        action, state, arrival, seen = indices + [EVERY for _ in shape]
        rewards.add(action, state, arrival, seen, values.reshape(shape))

    def _normalise(self, kind: str, table: Floats, lines: Ints) -> None:
        sums = table.sum(axis=2)
        for action, state in np.argwhere(np.abs(sums - 1) > _ROUNDING)[:1]:
            names = [
                list(self._names[k])[i] if self._names[k] else int(i)
                for k, i in (("actions", action), ("states", state))
            ]
            row = f"the row of {kind} for action {names[0]!r} and state {names[1]!r}"
            if not lines[action, state]:
                raise self._tokens.error(f"the file ends without {row}")
            raise FormatError(
                f"line {lines[action, state]}: {row} sums to {sums[action, state]:.6g}, not 1"
            )
        table /= sums[:, :, None]
