"""How a gate's failure cost is shared among subsystems that move independently.

A gate that is down at the end of a period is paid for, unless it was down all through it. That is
taken to be so if it is down with each subsystem in its *milder* state: the less harmful of that at
the period's start and that at its end, or after a mending. It is exact if no subsystem gets better
in a period in which another gets worse, mendings aside.
"""

from aggdis_solvers.arrays import Floats


def milder_states(moves: Floats, harm: Floats) -> Floats:
    """The distribution [..., state] of the milder state.

    `moves` [..., state, later state] is the joint probability of the two, and `harm` [state] says
    which of them is milder.
    """
    worsens = harm[:, None] < harm
    return (moves * worsens).sum(axis=-1) + (moves * ~worsens).sum(axis=-2)
