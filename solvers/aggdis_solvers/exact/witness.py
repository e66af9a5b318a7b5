"""Ask HiGHS whether a vector is lowest anywhere. Its answers are suggestions, to be checked.

For a candidate v and the kept set W, a linear program finds the belief that favours v most:

    maximise z - v . b   subject to   z <= w . b for each w in W,  b >= 0,  sum(b) = 1.

If the maximum is positive, b is a witness. If not, the dual gives a mix of W that lies below v.
Its sign stays the same when a state's column, or a difference w - v, is multiplied by a positive
number. So costs of 1 and of 1e12 can be brought to one size, which HiGHS needs to see both.
"""

from collections.abc import Iterator

import highspy
import numpy as np

from aggdis_solvers.arrays import Floats

_TOLERANCE = 1e-10  # The least that HiGHS takes.
_SCALING_PASSES = 4


class WitnessProgram:
    """Only the objective depends on the candidate, so one warm program serves nearly all."""

    def __init__(self, vectors: Floats) -> None:
        self._origin = vectors.min(axis=0)
        self._units = _positive(np.ptp(vectors, axis=0))
        self._kept: list[Floats] = []
        self._warm = _Program(vectors.shape[1])

    def add(self, vector: Floats) -> None:
        self._kept.append(vector)
        self._warm.add_rows((vector[None] - self._origin) / self._units)

    def suggestions(self, candidate: Floats) -> Iterator[tuple[Floats, Floats]]:
        """A belief and a mix of the kept vectors. Each further pair takes longer to find."""
        for belief, mix in self._warm.solve((candidate - self._origin) / self._units):
            yield from _normalised(belief / self._units, mix)
        differences = np.array(self._kept) - candidate
        for rows, columns in _scalings(differences):
            fresh = _Program(len(candidate))
            fresh.add_rows(differences / rows[:, None] / columns)
            for belief, mix in fresh.solve(np.zeros(len(candidate))):
                yield from _normalised(belief / columns, mix / rows)


class _Program:
    """The columns are the belief, and then z."""

    def __init__(self, states: int) -> None:
        self._columns = np.arange(states + 1, dtype=np.int32)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_iteration_limit", 1000 + 50 * states)
        self._highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        self._highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
        self._highs.setOptionValue("small_matrix_value", 1e-12)
        lowest = np.append(np.zeros(states), -highspy.kHighsInf)
        self._highs.addVars(states + 1, lowest, np.full(states + 1, highspy.kHighsInf))
        self._highs.addRow(1, 1, states, self._columns[:-1], np.ones(states))
        self._rows = 0

    def add_rows(self, vectors: Floats) -> None:
        count, width = len(vectors), len(self._columns)
        self._rows += count
        self._highs.addRows(
            count,
            np.zeros(count),
            np.full(count, highspy.kHighsInf),
            count * width,
            np.arange(count, dtype=np.int32) * width,
            np.tile(self._columns, count),
            np.column_stack([vectors, -np.ones(count)]).ravel(),
        )

    def solve(self, candidate: Floats) -> Iterator[tuple[Floats, Floats]]:
        """The belief and the dual's mix, or nothing if HiGHS gives up."""
        self._highs.changeColsCost(len(self._columns), self._columns, np.append(candidate, -1.0))
        self._highs.run()
        solution = self._highs.getSolution()
        mix = np.array(solution.row_dual[1:])
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._highs.clearSolver()  # A warm basis can be too ill-conditioned to leave.
        elif len(mix) == self._rows:  # HiGHS refuses rows with entries that it finds too large.
            yield np.array(solution.col_value[:-1]), mix


def _scalings(differences: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Divisors for the rows and the columns. No one choice suits every mixture of sizes."""
    sizes = np.abs(differences)
    rows = _positive(sizes.max(axis=1))
    yield rows, _positive((sizes / rows[:, None]).max(axis=0))
    # Geometric scaling: in each row and column, the largest and smallest entries straddle 1.
    for _ in range(_SCALING_PASSES):
        columns = _middle(sizes / rows[:, None], axis=0)
        rows = _middle(sizes / columns, axis=1)
    yield rows, columns


def _middle(sizes: Floats, axis: int) -> Floats:
    largest = _positive(sizes.max(axis=axis))
    smallest = np.maximum(sizes.min(axis=axis), 1e-14 * largest)
    return np.sqrt(largest) * np.sqrt(smallest)


def _positive(sizes: Floats) -> Floats:
    return np.where(sizes > 1e-200, sizes, 1.0)


def _normalised(belief: Floats, mix: Floats) -> Iterator[tuple[Floats, Floats]]:
    belief, mix = np.maximum(belief, 0), np.maximum(mix, 0)
    if 0 < belief.sum() < np.inf and 0 < mix.sum() < np.inf:
        yield belief / belief.sum(), mix / mix.sum()
