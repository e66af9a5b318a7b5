"""The forward and backward passes over lanes of stages, in plain loops for the compiler."""

import numpy as np

from aggdis_solvers.arrays import Bools, Floats, Ints

NEGLIGIBLE = 1e-30


def forwards_and_backwards(
    starts: Ints,
    failed: Bools,
    advance: Floats,
    hazard: Floats,
    table: Floats,
    stages: Floats,
    entered: Floats,
    logs: Floats,
    moves: Floats,
    foreseen: Floats,
    ahead: Floats,
) -> None:
    """Turn the likelihoods in `stages` and the priors in `entered` into posteriors, in place.

    It adds to `logs` [life], and to `moves` [stay or advance or fail, lane, stage]. With a `table`
    it only goes forwards, and adds to `foreseen`. `ahead` is room for the longest life's beliefs.
    """
    lanes, size = advance.shape
    scales, seen, behind = np.empty(len(ahead)), np.empty(size), np.empty((lanes, size))
    for life in range(len(failed)):
        first, length, ends = starts[life], starts[life + 1] - starts[life], int(failed[life])
        for m in range(lanes):
            for k in range(size):
                ahead[0, m, k] = entered[life, m * size + k]
        for step in range(1, length + 1):
            row, total = first + step - 1, 0.0
            for m in range(lanes):
                arrives = 0.0
                for k in range(size):
                    before = ahead[step - 1, m, k]
                    stays = before * (1 - advance[m, k] - hazard[m, k])
                    ahead[step, m, k] = (stays + arrives) * stages[row, k]
                    total += ahead[step, m, k]
                    arrives = before * advance[m, k]
            scales[step] = 1 / total
            logs[life] += np.log(total)
            for m in range(lanes):
                for k in range(size):
                    chance = ahead[step, m, k] * scales[step]
                    ahead[step, m, k] = chance if chance > NEGLIGIBLE else 0.0
                    if len(table):
                        foreseen[row] += chance * table[ends, length - step + ends, m * size + k]
        total = 0.0
        for m in range(lanes):
            for k in range(size):
                behind[m, k] = hazard[m, k] if ends else 1.0
                total += ahead[length, m, k] * behind[m, k]
        logs[life] += np.log(total)
        if len(table):
            continue
        for m in range(lanes):
            for k in range(size):
                behind[m, k] /= total
                moves[2, m, k] += ends * ahead[length, m, k] * behind[m, k]
        for step in range(length, 0, -1):
            row = first + step - 1
            for k in range(size):
                seen[k], stages[row, k] = stages[row, k] * scales[step], 0.0
            for m in range(lanes):
                following = 0.0
                for k in range(size - 1, -1, -1):
                    stages[row, k] += ahead[step, m, k] * behind[m, k]
                    here = behind[m, k] * seen[k] if ahead[step, m, k] else 0.0
                    stays = (1 - advance[m, k] - hazard[m, k]) * here
                    goes = advance[m, k] * following
                    moves[0, m, k] += ahead[step - 1, m, k] * stays
                    moves[1, m, k] += ahead[step - 1, m, k] * goes
                    behind[m, k], following = stays + goes, here
        for m in range(lanes):
            for k in range(size):
                entered[life, m * size + k] *= behind[m, k]
