"""Every command line that an earlier release took is still taken."""

import click
import pytest
from click.testing import CliRunner

from tests.release.pinned import command_line, entries, pinned

COMMANDS = entries("commands.toml")
NAMES = sorted({case.values[1] for case in COMMANDS})


def parameters(name, kind):
    main = command_line()
    command = main.get_command(click.Context(main), name)
    assert command is not None, f"the command {name} is gone"
    return [parameter for parameter in command.params if isinstance(parameter, kind)]


@pytest.mark.parametrize(("release", "name"), COMMANDS)
def test_arguments(release, name):
    then = pinned(release, "commands.toml")[name].get("arguments", "").split()
    today = parameters(name, click.Argument)
    assert len(today) >= len(then)
    for old, new in zip(then, today, strict=False):
        assert new.nargs in ((-1,) if "..." in old else (1, -1)), old
        assert not (old.startswith("[") and new.required), f"{old} is now required"
    assert [new.name for new in today[len(then) :] if new.required] == []


@pytest.mark.parametrize(("release", "name"), COMMANDS)
def test_options(release, name):
    then = {key: set(text.split()) for key, text in pinned(release, "commands.toml")[name].items()}
    options = parameters(name, click.Option)
    today = {flag: option for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert then["switches"] <= {flag for flag, option in today.items() if option.is_flag}
    assert then.get("with_value", set()) <= {
        flag for flag, option in today.items() if not option.is_flag and option.nargs == 1
    }
    assert all(today[flag].multiple for flag in then.get("repeatable", ()))
    required = then.get("required", set())
    assert [new.name for new in options if new.required and not required & set(new.opts)] == []


@pytest.mark.parametrize(
    "line",
    ["--version", *(f"{name} {flag}" for name in ("", *NAMES) for flag in ("-h", "--help"))],
)
def test_help_and_version(line):
    result = CliRunner().invoke(command_line(), line.split())
    assert (result.exit_code, "aggdis" in result.stdout) == (0, True)
