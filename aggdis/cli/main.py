"""The entry point, and the one place where errors become messages and exit statuses."""

import atexit
import gc
import io
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from aggdis import __version__
from aggdis.cli.streams import guarded_streams
from aggdis.output.rendering.text import printable
from aggdis.support.errors import InputError, WorkerLostError

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_MODULES = """account lives init fit advise backtest solve compare forecast schedule schedule_study
    fleet learn export datasets examples"""


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        # A command makes many objects and few cycles, and looking for those at each turn and
        # again at the exit took a sixth of a quick one's time.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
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


def _commands() -> list[click.Command]:
    """All that the `_MODULES` of this package define."""
    modules = (import_module(f"{__package__}.{name}") for name in _MODULES.split())
    return [c for module in modules for c in vars(module).values() if isinstance(c, click.Command)]


@click.group(
    "aggdis",
    cls=_Commands,
    commands=_commands(),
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
