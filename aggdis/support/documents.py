"""The JSON files that aggdis stores. Each says what it holds, and its format's version."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from aggdis.support.errors import InputError, shown
from aggdis.support.files import PathLike, read_text, write_atomically

# The largest document is a priced plan. Its 2**25 numbers take 341 MB in base64 if they do not
# compress at all, and the rest is room for its model and its grids.
_MAX_MEGABYTES = 512


def write_document(
    path: PathLike, kind: str, version: int, keys: Mapping[str, object], editable: bool = False
) -> None:
    """Write the document, or raise InputError if it would be too large to be read again.

    One that is `editable` is laid out for a person, with every script as it is.
    """
    document = {"content": f"aggdis {kind}", "format": version, **keys}
    text = json.dumps(document, indent=2, ensure_ascii=False) if editable else json.dumps(document)
    data = f"{text}\n".encode()
    if len(data) > _MAX_MEGABYTES * 2**20:
        raise InputError(
            f"{path}: the {kind} would take {len(data) / 2**20:,.0f} MB, and the limit of its file "
            f"is {_MAX_MEGABYTES} MB"
        )
    write_atomically(path, data)


def read_document(path: Path, kind: str, newest: int, command: str) -> dict[str, Any]:
    text = read_text(path, _MAX_MEGABYTES)
    try:
        keys = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"not a {kind} file, or a damaged one: {error}; `{command}` writes one"
        ) from None
    if not isinstance(keys, dict) or keys.get("content") != f"aggdis {kind}":
        raise InputError(f"not a {kind} file; `{command}` writes one")
    check_format(keys.get("format"), newest)
    return keys


def check_format(found: object, newest: int) -> None:
    if type(found) is not int or found < 1:
        raise InputError(f"format must be a version number such as 1, not {shown(found)}")
    if found > newest:
        raise InputError(
            f"format {found} is newer than this release reads (up to {newest}); upgrade aggdis"
        )
