"""A policy that is a few lines of text. It does what they say, and holds nothing else."""

from collections.abc import Iterable, Mapping
from math import inf
from typing import Any, Self

import numpy as np
from pydantic import StrictStr

from aggdis.dbn.chain import INSPECT, Work
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN, as_numbers
from aggdis.dbn.timeline import Timeline
from aggdis.model.model import Model, finite_horizon
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.policy_file import StoredPolicy
from aggdis.planning.simple.following import (
    HELPERS,
    Notebook,
    blank_notebook,
    calendar,
    choose_in_all,
    write_down_in_all,
)
from aggdis.planning.simple.program import Compiler
from aggdis.planning.simple.reading import LineReader, unnumbered
from aggdis.planning.simple.view import View
from aggdis.support.errors import InputError, located, shown
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.compilation import Kernel

MOST_LINES = 100  # That a person may write. A search stops at ten.
_CHOOSING = Kernel(choose_in_all, [*HELPERS])
_NOTING = Kernel(write_down_in_all, [*HELPERS])


class _StoredLines(StoredPolicy):
    lines: tuple[StrictStr, ...]


class SimpleRule(Policy[Notebook]):
    """Follows its `lines`. Of those given, blank ones and those that start with # are left out.

    Raises InputError, with the line's number, if one cannot be read or does not fit the model.
    """

    name = "simple"

    def __init__(self, model: Model, lines: Iterable[str]) -> None:
        self.view = View(Network(model))
        reader = LineReader(self.view)
        compiler = Compiler(self.view)
        texts, rule = [], []
        for number, text in enumerate(lines, start=1):
            with located(f"line {number}"):
                if not isinstance(text, str):
                    raise InputError(f"expected text, not {shown(text)}")
                if text.strip()[:1] not in ("", "#"):
                    texts.append(unnumbered(text))
                    rule.append(reader.line(texts[-1]))
                    compiler.rows(rule[-1])
                if len(rule) > MOST_LINES:
                    raise InputError(f"a rule has at most {MOST_LINES} lines")
        if not rule:
            raise InputError(
                "it has no lines; to leave all alone, say 'In every period, do nothing'"
            )
        self.lines = tuple(texts)
        self.rule = tuple(rule)
        self.program = compiler.program(self.rule)
        super().__init__(model, len(model.components) + len(model.signals))

    def stored_keys(self) -> dict[str, object]:
        return {"lines": self.lines}

    @classmethod
    def from_stored(cls, keys: Mapping[str, Any]) -> Self:
        stored = _StoredLines(**keys)
        return cls(stored.model, stored.lines)

    def initial_memory(self, runs: int) -> Notebook:
        ages = np.array([chain.age for chain in self.view.network.components])
        return blank_notebook(self.view, self.program, runs, ages)

    def choose(self, period: int, memory: Notebook) -> Work:
        horizon = finite_horizon(self.model)
        left = horizon - self.stage(period) + 1 if horizon else inf
        now = calendar(self.view.network, period, periods_left=left)
        work = np.zeros(memory.failed.shape, dtype=np.intp)
        _run(_CHOOSING, self.program, memory, now, work)
        return work

    def remember(self, period: int, memory: Notebook, work: Work, readings: Ints) -> Notebook:
        return self._noted(memory.copied(), period, work[None], readings[None])

    def memory_after(self, timeline: Timeline) -> Notebook:
        ages = timeline.start_ages[: len(self.view.parts)]
        notebook = blank_notebook(self.view, self.program, 1, ages)
        return self._noted(notebook, 1, timeline.work[:, None], timeline.readings[:, None])

    def _noted(self, notebook: Notebook, first: int, work: Work, readings: Ints) -> Notebook:
        """Write the periods from `first` on into the notebook, and return it.

        The arrays are [period, run, ...]. An inspection is known by its result.
        """
        network = self.view.network
        jobs = work.astype(np.intp, order="C")
        for column, part in enumerate(network.inspectable, start=len(network.signals)):
            only_inspected = (readings[..., column] != UNSEEN) & (jobs[..., part] == 0)
            jobs[..., part][only_inspected] = INSPECT
        seen: Floats = np.ascontiguousarray(np.where(readings == UNSEEN, np.nan, readings))
        for column, node in enumerate(network.signals):
            if node.sensor:
                seen[..., column] = as_numbers(readings[..., column])
        _run(_NOTING, self.program, notebook, first, jobs, seen)
        return notebook


def _run(kernel: Kernel, *arguments: object) -> None:
    function = kernel.compiled if kernel.is_hot else kernel.interpreted
    function(*arguments)
