"""`aggdis compare`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import Outputs, report_failures, with_progress

if TYPE_CHECKING:
    from aggdis.study.comparison import Failure


@click.command()
@click.argument("models", nargs=-1, metavar="[MODEL]...")
@click.option(
    "--methods", "--method", type=options.Listed(str), help="Methods of solve to add as columns."
)
@options.runs
@options.seed
@options.workers
@click.option("--paper", is_flag=True, help="Show the published figures beside ours.")
@options.csv
@options.views
def compare(models: tuple[str, ...], **arguments: Any) -> None:
    """Compare disaggregation with an approximate policy.

    Each MODEL is a TOML file, or the name of a bundled data set. The default is the paper's d01 to
    d28, and --runs 50 is the paper's protocol.

    \b
    Example:
      aggdis compare d01 d02 --paper --plot costs.png
    """
    outputs = Outputs(models, arguments)
    result = with_progress(aggdis.compare, models or None, **arguments)
    outputs.deliver(result, [row.subject for row in result.rows])
    bad_input = all(failure.bad_input for failure in result.failures)
    report_failures(_messages(result.failures), 2 if bad_input else 1)


def _messages(failures: "Sequence[Failure]") -> list[str]:
    """One for each bad input, and one for all the models that shared a fate."""
    models: dict[str, list[str]] = {}
    for failure in failures:
        if not failure.bad_input:
            cause = failure.error.removeprefix(f"{failure.model}: ")
            models.setdefault(cause, []).append(failure.model)
    shared = [f"{', '.join(names)}: {cause}" for cause, names in models.items()]
    return [failure.error for failure in failures if failure.bad_input] + shared
