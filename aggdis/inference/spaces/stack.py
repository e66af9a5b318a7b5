"""Parts that stand alone, and are so much alike in shape that they can be aged together."""

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, REPLACE, Work
from aggdis.dbn.network import Network
from aggdis_solvers.arrays import Floats, Ints, cases_by_index

NEVER = 0  # As the period of a part's last replacement.
_FEW_STATES = 4  # Up to here, copying a matrix for each case is the quicker way.


class Stack:
    """Its `members` have the same numbers of states and of moves.

    Only `predict_at_ages` is right for a member whose age can be changed by work.
    """

    def __init__(self, network: Network, members: list[int], periods: int) -> None:
        self._chains = chains = [network.chains[index] for index in members]
        self._members, self._periods = np.array(members), periods
        self._uses_age, self._laws = chains[0].uses_age, len(chains[0].laws)
        self._has_repairs, self._moves_with = bool(chains[0].repairs), chains[0].moves_with
        # Under a law that has no age, all that counts is whether a part was just renewed.
        self._is_aged = any(law.uses_age for c in chains for law in c.laws)
        self._ages = periods if self._is_aged else 2
        steps, each = np.arange(self._ages), np.arange(1, periods + 1)
        distinct = list({id(chain.laws): chain for chain in chains}.values())  # Of like parts, one.
        place = {id(chain.laws): at for at, chain in enumerate(distinct)}
        self._part = np.array([place[id(chain.laws)] for chain in chains])
        # A part's clock is its age since a replacement, or `_ages` more than its time in service.
        tables = np.array([c.matrices(np.append(steps, c.age + steps)) for c in distinct])
        self._backwards = np.ascontiguousarray(tables[:, 0].swapaxes(-1, -2))  # At clock 0.
        self._clocks, self._move_count = tables.shape[1:3]
        # [(part, clock, move), state, next state], for one flat index is far quicker than three.
        self._tables = tables.reshape(-1, *tables.shape[3:])
        is_small = tables.shape[-1] <= _FEW_STATES
        self._by_entry = np.moveaxis(self._tables, 0, -1).copy() if is_small else None
        now, before = network.scheduled(each), network.scheduled(each - 1)
        self._moves = np.array(
            [c.moves(np.zeros(periods, dtype=bool), now, before) for c in chains]
        ).T
        renewals = np.array([chain.renewal for chain in chains])
        # Then the result is the same to the last bit whatever came before, so plans can be merged.
        self._afresh = renewals[:, 0, :, None] if (renewals == renewals[:, :1]).all() else None

    def predict(self, period: int, beliefs: Floats, last: Ints, work: Work) -> Floats:
        """`beliefs` are [(member, state), case]. `last` and `work` are [component, case]."""
        clocks = self._clock(period, last) if self._uses_age else None
        return self._predict(period, beliefs, clocks, work)

    def predict_at_ages(self, period: int, beliefs: Floats, ages: Floats, work: Work) -> Floats:
        """The same from `ages` [component, case]. Those that no table has are worked out."""
        if not self._uses_age:
            return self._predict(period, beliefs, None, work)
        own = ages[self._members]
        clocks = np.minimum(own, self._ages - 1).astype(np.intp)
        result = self._predict(period, beliefs, clocks, work)
        is_untabled = clocks != own
        if not self._is_aged or not is_untabled.any():
            return result
        count, laws = len(self._chains[0].states), self._moves[min(period, self._periods) - 1]
        for member in np.flatnonzero(is_untabled.any(axis=1)).tolist():
            chain, cases = self._chains[member], np.flatnonzero(is_untabled[member])
            moves = chain.moves_with(work[self._members[member], cases], laws[member])
            matrices = chain.matrices_of(own[member, cases], moves)
            rows = slice(member * count, (member + 1) * count)
            result[rows, cases] = np.einsum("sc,csn->nc", beliefs[rows, cases], matrices)
        return result

    def _predict(self, period: int, beliefs: Floats, clocks: Ints | None, work: Work) -> Floats:
        """`clocks` are [member, case], unless age does not matter."""
        before = beliefs.reshape(len(self._part), -1, beliefs.shape[1])
        move, work = self._moves[min(period, self._periods) - 1], work[self._members]
        is_repaired = self._has_repairs and (work >= FIRST_KIND).any()
        if self._uses_age or is_repaired:
            moves = move[:, None]
            if is_repaired:  # Replacements are left to the end.
                moves = self._moves_with(work * (work != REPLACE), moves)
            table = (self._part * self._clocks * self._move_count)[:, None] + moves
            if clocks is not None:
                table = table + clocks * self._move_count
            aged = self._moved(before, table)
        else:
            aged = self._backwards[self._part, move] @ before
        if not work.any():
            return aged.reshape(beliefs.shape)
        renewed = self._afresh
        if renewed is None:
            renewed = self._backwards[self._part, self._laws] @ before
        return np.where(work[:, None] == REPLACE, renewed, aged).reshape(beliefs.shape)

    def tables(self, periods: Ints, last: Ints, work: Work) -> tuple[Floats, Ints]:
        """All its matrices, and the index of each member's in each period, as [member, period]."""
        work = work[self._members]
        moves = self._moves_with(work, self._moves[np.minimum(periods, self._periods) - 1].T)
        clocks = self._clock(periods, last) * (work != REPLACE) * self._uses_age
        return self._tables, (
            self._part[:, None] * self._clocks + clocks
        ) * self._move_count + moves

    def _clock(self, period: int | Ints, last: Ints) -> Ints:
        since = last[self._members]
        clock: Ints = (period - 1 - since).clip(0, min(self._periods, self._ages) - 1)
        return clock + (since == NEVER) * self._ages

    def _moved(self, before: Floats, table: Ints) -> Floats:
        """[member, state, case], each moved by the table with its index, [member, case]."""
        if self._by_entry is not None:
            return np.einsum("snpc,psc->pnc", self._by_entry.take(table, axis=2), before)
        # Large tables are not copied for each case: the cases that share one are multiplied by it.
        rows = before.swapaxes(1, 2).reshape(table.size, -1)
        moved = np.empty(rows.shape)
        for index, cases in cases_by_index(table.ravel()):
            moved[cases] = rows[cases] @ self._tables[index]
        return moved.reshape(*table.shape, -1).swapaxes(1, 2)
