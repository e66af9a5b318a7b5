"""`aggdis solve`."""

from typing import Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs, with_progress
from aggdis.support.errors import InputError


@click.command()
@click.argument("model")
@click.option("--method", metavar="NAME", help="See above.")
@options.runs
@options.in_periods(
    "--horizon", "H", "Periods, a length such as 2y, or infinite.  [default: the model's]"
)
@click.option("--time-limit", type=float, metavar="S", help="Seconds for planning and measuring.")
@options.seed
@click.option(
    "--better/--no-better",
    default=True,
    help="With equal or weighted, spend up to 3 s on a cheaper plan.  [default: better]",
)
@click.option(
    "--simple", is_flag=True, help="Also find a rule of at most ten lines; --out saves it."
)
@click.option("--rule", metavar="FILE", help="As --simple, but measure the lines in this file.")
@click.option("--out", metavar="FILE", help="Save the policy as JSON, or as .alpha.")
@options.views
def solve(model: str, **arguments: Any) -> None:
    """Find a maintenance policy and estimate its cost.

    MODEL is a TOML file, or the name of a bundled data set. It can also be a .pomdp file, for
    exact or point-based. Ctrl-C stops a long search, and keeps the best so far.

    \b
    Methods:
      best         the cheapest of all that fit, against the baselines
      weighted     aggregate and disaggregate, with tuned weights (the default)
      equal        the same in one pass, with equal weights
      refined      our own aggregation, for any number of parts
      point-based  plan on the full model, with bounds; for up to ten parts
      exact        the optimum, for very small models
      do-nothing, periodic, on-alarm, threshold, run-to-failure, age-replacement
                   baselines, each tuned

    The default is the model's own method, or best if it has a key that weighted cannot honour.
    With --simple or --rule, it is the model's own or best.

    \b
    Example:
      aggdis solve d01 --method point-based --out policy.json
      aggdis solve d01 --simple --out rule.json
    """
    from aggdis.output.solution import write_policy
    from aggdis.planning.methods.registry import BASELINES

    out = arguments["out"]
    outputs = Outputs([model, arguments["rule"]], arguments)
    if out and model.lower().endswith(".pomdp") and out.lower().endswith(".json"):
        raise InputError(f"{out}: the policy for a .pomdp file is saved as .alpha")
    if out and out.lower().endswith(".alpha") and arguments["method"] in ("refined", *BASELINES):
        raise InputError(f"{out}: this method's policy has no vectors; save it as .json")
    if out and out.lower().endswith(".alpha") and (arguments["simple"] or arguments["rule"]):
        raise InputError(f"{out}: a simple rule has no vectors; save it as .json")
    outputs.deliver(with_progress(aggdis.solve, model, **arguments), out=write_policy)
