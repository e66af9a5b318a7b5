"""The entry point, and the one place where errors become messages and exit statuses."""

import io
import sys
import warnings
from typing import Any

import click

from aggdis import __version__
from aggdis.cli.advise import advise
from aggdis.cli.backtest import backtest
from aggdis.cli.compare import compare
from aggdis.cli.datasets import datasets
from aggdis.cli.export import export
from aggdis.cli.fit import fit
from aggdis.cli.fleet import fleet
from aggdis.cli.forecast import forecast
from aggdis.cli.init import init
from aggdis.cli.learn import learn, rank
from aggdis.cli.lives import lives
from aggdis.cli.schedule import schedule
from aggdis.cli.schedule_study import schedule_study
from aggdis.cli.solve import solve
from aggdis.cli.streams import guarded_streams
from aggdis.output.rendering.text import printable
from aggdis.support.errors import InputError, WorkerLostError


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        with guarded_streams():
            return super().__call__(*arguments, **keywords)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(printable(str(error))) from None
        except WorkerLostError as error:
            raise click.ClickException(printable(str(error))) from None
        except MemoryError:
            raise click.ClickException("the machine ran out of memory") from None


@click.group(
    "aggdis",
    cls=_Commands,
    commands=[
        lives,
        init,
        fit,
        advise,
        backtest,
        solve,
        compare,
        forecast,
        schedule,
        schedule_study,
        fleet,
        learn,
        rank,
        export,
        datasets,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="aggdis")
def main() -> None:
    """Plan maintenance for equipment whose parts cannot be seen.

    \b
    Example:
      aggdis solve d01
    """
    warnings.filterwarnings("ignore", category=FutureWarning, module="pgmpy")  # Of its own code.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A narrow code page should not lose a result.
