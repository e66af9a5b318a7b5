"""`aggdis datasets`."""

from pathlib import Path
from typing import NamedTuple

import click

import aggdis
from aggdis.cli import options
from aggdis.cli.outputs import print_json
from aggdis.support.results import plain


class _Entry(NamedTuple):
    name: str
    kind: str
    description: str
    components: int
    horizon: int | str
    path: str


@click.command()
@options.json
def datasets(as_json: bool) -> None:
    """List the bundled models.

    Their names can stand wherever a command takes a MODEL.

    \b
    Example:
      aggdis datasets --json
    """
    from aggdis.fleets.reader import bundled_fleets
    from aggdis.formats.models.catalogue import DATA_FOLDER, FLEET_FOLDER
    from aggdis.output.rendering.parts import Table, Text
    from aggdis.output.rendering.terminal import show

    entries = [_entry(model, "model", model.horizon, DATA_FOLDER) for model in aggdis.datasets()]
    entries += [_entry(fleet, "fleet", fleet.months, FLEET_FOLDER) for fleet in bundled_fleets()]
    if as_json:
        print_json({"datasets": plain(entries), "notes": [], "warnings": []})
        return
    rows = [[entry.name, entry.kind, entry.description] for entry in entries]
    footer = Text(f"The files are in {DATA_FOLDER}")
    show([Table(["Name", "Kind", "Description"], rows, left=(0, 1, 2)), footer])


def _entry(
    subject: "aggdis.Model | aggdis.Fleet", kind: str, horizon: int | str, folder: Path
) -> _Entry:
    path = str(folder / f"{subject.name}.toml")
    return _Entry(subject.name, kind, subject.description, len(subject.components), horizon, path)
