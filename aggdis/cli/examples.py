"""`aggdis examples`."""

import click

from aggdis.cli import options
from aggdis.cli.outputs import print_json
from aggdis.output.rendering.text import printable
from aggdis.support.files import bundled_folder, copy_folder


@click.command()
@click.argument("folder", default="aggdis-examples")
@options.json
def examples(folder: str, as_json: bool) -> None:
    """Copy the tutorial's tables and notebook.

    They go into a new FOLDER, which by default is aggdis-examples.

    \b
    Example:
      aggdis examples
    """
    files = copy_folder(bundled_folder("examples"), folder)
    if as_json:
        print_json({"path": folder, "files": files, "notes": [], "warnings": []})
    else:
        click.echo(f"Wrote {len(files)} files to {printable(folder)}")
