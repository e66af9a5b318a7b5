"""Parse TOML as people paste it, from web pages and word processors."""

import re
import tomllib
import unicodedata
from typing import Any

from aggdis.support.errors import InputError

_MAX_DEPTH = 32
# Strings and comments are matched whole, so that what is inside them stays as it is.
_PIECES = re.compile(
    r'''(?P<text> """(?:[^"\\]|\\.|"(?!""))*+"{0,5} | \'\'\'.*?(?:'{3,5}|\Z)
                | "(?:[^"\\\n]|\\.)*+"? | '[^'\n]*'? | \#[^\n]* )
      | (?P<space> [\xa0\u1680\u2000-\u200a\u202f\u205f\u3000\f\v] )
      | (?P<newline> [\x85\u2028\u2029] )
      | (?P<invisible> [\xad\u200b-\u200f\u2060\ufeff] )''',
    re.VERBOSE | re.DOTALL,
)
_PLAIN = {"space": " ", "newline": "\n", "invisible": ""}
_LONG_KEY = re.compile(rf"(?:\.[\w \t-]*+){{{_MAX_DEPTH}}}")


def parse_toml(text: str, kind: str = "model") -> dict[str, Any]:
    """Outside quotes, any kind of space is a space, and what cannot be seen is not there."""
    text = _PIECES.sub(lambda piece: _PLAIN.get(piece.lastgroup or "", piece[0]), text)
    if _LONG_KEY.search(_PIECES.sub("", text)):  # tomllib's time grows with the square of that.
        raise InputError(f"not a {kind}: a key has over {_MAX_DEPTH} parts")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}{_look_alike(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"not a {kind}: its lists or tables are nested too deeply") from None


def _look_alike(text: str, message: str) -> str:
    """Names a curly quote or a dash at the error's place, where the line would look right."""
    if place := re.search(r"line (\d+), column (\d+)\)$", message):
        found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if not found.isascii():
            name = unicodedata.name(found, f"U+{ord(found):04X}").lower()
            return f"; the character there is a {name}"
    return ""
