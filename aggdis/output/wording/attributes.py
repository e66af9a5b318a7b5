"""Notes on the columns that describe the assets."""

from collections.abc import Sequence

from aggdis.support.errors import shown


def too_few(*, columns: Sequence[str]) -> str:
    return (
        f"The columns {shown(list(columns))} seem to describe the assets, but many assets have no "
        "value there, so they were not used. Give them in --register FILE."
    )
