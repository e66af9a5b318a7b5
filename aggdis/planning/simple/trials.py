"""Compare rules on common random numbers, and spend few runs on those that are plainly dearer.

That is a race (Maron and Moore, "The Racing Algorithm: Model Selection for Lazy Learners"). A
challenger's runs are doubled while it may still win, and it must end a standard error ahead.
"""

from math import sqrt

import numpy as np

from aggdis.planning.simple.following import blank_notes
from aggdis.planning.simple.lines import Rule
from aggdis.planning.simple.program import Compiler, Program
from aggdis.planning.simple.trial_loop import HELPERS, Scratch, run_trials
from aggdis.planning.simple.trial_tables import moves_of, nodes_of, prices_of
from aggdis.planning.simple.view import View
from aggdis_solvers.arrays import Floats
from aggdis_solvers.compilation import compiled

# Seconds on an ordinary core: for a period of a run, each variable and row in it, and a call.
_A_PERIOD, _A_VARIABLE, _A_ROW, _A_CALL = 2e-8, 1e-8, 7e-9, 6e-5
_FEWEST_RUNS, _FIRST_SHARE = 4, 1 / 64
_DOUBT, _LEAD = 0.8, 1.0  # Standard errors: that it may be behind at first, and must end ahead.


class Trials:
    """`spent` counts the seconds that the work so far takes on an ordinary core."""

    def __init__(self, view: View) -> None:
        self.view, network, self.spent = view, view.network, 0.0
        self.compiler, self._prices = Compiler(view), prices_of(network)
        self.periods = len(self._prices.weights)
        self._moves, self._nodes = moves_of(network, self.periods), nodes_of(network)
        chains = len(network.chains)
        variables = chains + len(view.regimes) + len(self._nodes.nodes)
        self._truth = Scratch(
            np.zeros(variables, dtype=np.intp),
            np.zeros(variables, dtype=np.intp),
            np.zeros(variables, dtype=np.intp),
            np.zeros(chains),
            np.zeros(chains, dtype=np.intp),
            np.zeros(len(view.parts), dtype=np.intp),
            np.zeros(len(network.readable)),
        )
        size = variables + len(self._nodes.inputs) / 4
        self.seconds_a_run = self.periods * (_A_PERIOD + _A_VARIABLE * size)
        self._loop = compiled(run_trials, HELPERS, _nrt=False, forceinline=True)

    def totals(self, rule: Rule, first_key: int, runs: int) -> Floats:
        """[run]. A run's random numbers follow from its key, and keys count on from the first."""
        return self._totals(self.compiler.program(rule), first_key, runs)

    def _totals(self, program: Program, first_key: int, runs: int) -> Floats:
        totals, tables = np.empty(runs), (self._moves, self._nodes, self._prices)
        notes = blank_notes(self.view, program, 1, self._moves.ages[: len(self.view.parts)])
        self._loop(program, *tables, notes, self._truth, first_key, totals)
        of_rows = _A_ROW * self.periods * len(program.rows)
        self.spent += _A_CALL + runs * (self.seconds_a_run + of_rows)
        return totals

    def race(
        self, rule: Rule, held: Floats, *, handicap: float, first_key: int, start: int = 0
    ) -> Floats | None:
        """The rule's totals if, with a `handicap` on each, they beat those that are `held`.

        It takes their runs in a circle from `start`, so that a few runs do not judge all rules.
        """
        program, runs = self.compiler.program(rule), len(held)
        self.spent += 3 * _A_CALL  # To draw the rule, and to compile it.
        totals, done, total, squares = np.empty(runs), 0, 0.0, 0.0
        while done < runs:
            at = (start + done) % runs
            more = min(max(done, _FEWEST_RUNS, int(_FIRST_SHARE * runs)), runs - done, runs - at)
            totals[at : at + more] = self._totals(program, first_key + at, more)
            extra = totals[at : at + more] - held[at : at + more]
            done, total, squares = done + more, total + extra.sum(), squares + float(extra @ extra)
            if done < min(_FEWEST_RUNS, runs) or (not squares and 16 * done < runs):
                continue
            mean = total / done
            error = sqrt(max(squares / done - mean**2, 0) / (done - 1))
            lead = _LEAD * (handicap >= 0)  # A tie goes to the simpler.
            if mean + handicap >= error * (_DOUBT - (_DOUBT + lead) * sqrt(done / runs)):
                return None
        return totals
