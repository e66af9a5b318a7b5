"""Compare rules on common random numbers, and spend few runs on those that are plainly dearer.

That is a race (Maron and Moore, "The Racing Algorithm: Model Selection for Lazy Learners"). A
challenger's runs are doubled while it may still win, and it must end a standard error ahead.
"""

from math import sqrt

import numpy as np

from aggdis.planning.effort import LOOP_CALL_SECONDS, loop_rule_seconds, loop_run_seconds
from aggdis.planning.simple.following import blank_notebook
from aggdis.planning.simple.lines import Rule
from aggdis.planning.simple.program import Compiler, Program
from aggdis.planning.simple.trial_loop import HELPERS, Truth, run_trials
from aggdis.planning.simple.trial_tables import moves_of, nodes_of, prices_of
from aggdis.planning.simple.view import View
from aggdis_solvers.arrays import Floats
from aggdis_solvers.compilation import compiled

_CALLS_AN_EDIT = 3  # Drawing a rule and compiling it cost as much as so many calls of the loop.
_FEWEST_RUNS = 4  # Before a challenger is first judged,
_FIRST_SHARE = 1 / 64  # or this share of all runs, which leaves six doublings.
_SAME_SHARE = 1 / 16  # One that has not differed in so many is taken to act the same.
# In standard errors. Between the two, the demand rises with the square root of the runs.
_FIRST_LAG = 0.8  # A challenger may be so far behind at first,
_LAST_LEAD = 1.0  # and must end so far ahead, or rules would drift on noise.


class Trials:
    """Runs rules in the compiled loop, each over the same `periods`.

    `spent` counts the seconds that the work so far takes on an ordinary core.
    """

    def __init__(self, view: View) -> None:
        network = view.network
        self.view = view
        self.spent = 0.0
        self._compiler = Compiler(view)
        self._prices = prices_of(network)
        self.periods = len(self._prices.weights)
        self._moves = moves_of(network, self.periods)
        self._nodes = nodes_of(network)
        chains = len(network.chains)
        variables = chains + len(view.regimes) + len(self._nodes.nodes)
        self._truth = Truth(
            states=np.zeros(variables, dtype=np.intp),
            before=np.zeros(variables, dtype=np.intp),
            after_work=np.zeros(variables, dtype=np.intp),
            ages=np.zeros(chains),
            life_positions=np.zeros(chains, dtype=np.intp),
            work=np.zeros(len(view.parts), dtype=np.intp),
            seen=np.zeros(len(network.readable)),
        )
        self.seconds_a_run = loop_run_seconds(
            periods=self.periods, variables=variables, inputs=len(self._nodes.inputs)
        )
        self._loop = compiled(run_trials, HELPERS, _nrt=False, forceinline=True)

    def totals(self, rule: Rule, first_key: int, runs: int) -> Floats:
        """[run]. A run's random numbers follow from its key, and keys count on from the first."""
        return self._totals(self._compiler.program(rule), first_key, runs)

    def race(
        self, rule: Rule, held: Floats, *, handicap: float, first_key: int, start: int = 0
    ) -> Floats | None:
        """The rule's totals if, with a `handicap` on each, they beat those that are `held`.

        It takes their runs in a circle from `start`, so that a few runs do not judge all rules.
        """
        program = self._compiler.program(rule)
        self.spent += _CALLS_AN_EDIT * LOOP_CALL_SECONDS
        runs = len(held)
        last_lead = _LAST_LEAD if handicap >= 0 else 0.0  # A tie goes to the simpler rule.
        totals = np.empty(runs)
        done = 0
        extra_sum = 0.0
        extra_squares = 0.0
        while done < runs:
            at = (start + done) % runs
            doubled = max(done, _FEWEST_RUNS, int(_FIRST_SHARE * runs))
            more = min(doubled, runs - done, runs - at)
            totals[at : at + more] = self._totals(program, first_key + at, more)
            extra = totals[at : at + more] - held[at : at + more]
            done += more
            extra_sum += extra.sum()
            extra_squares += float(extra @ extra)
            may_yet_differ = extra_squares == 0 and done < _SAME_SHARE * runs
            if done < min(_FEWEST_RUNS, runs) or may_yet_differ:
                continue
            mean = extra_sum / done
            error = sqrt(max(extra_squares / done - mean**2, 0) / (done - 1))
            allowed_lag = _FIRST_LAG - (_FIRST_LAG + last_lead) * sqrt(done / runs)
            if mean + handicap >= error * allowed_lag:
                return None
        return totals

    def _totals(self, program: Program, first_key: int, runs: int) -> Floats:
        totals = np.empty(runs)
        ages = self._moves.ages[: len(self.view.parts)]
        notebook = blank_notebook(self.view, program, 1, ages)
        tables = (self._moves, self._nodes, self._prices)
        self._loop(program, *tables, notebook, self._truth, first_key, totals)
        of_rule = loop_rule_seconds(periods=self.periods, rows=len(program.rows))
        self.spent += LOOP_CALL_SECONDS + runs * (self.seconds_a_run + of_rule)
        return totals
