"""numba's cache of machine code, made so that a damaged or full disk costs only time.

numba itself stops at a file that it cannot read or write, and runs whatever code it finds in one
that it can. That may be a file with a hole in it, or an earlier version's that a full disk kept it
from replacing. So each entry carries a checksum of the code and of what it was compiled from.
That includes the files of the function's helpers, whose changes numba does not notice.
"""

import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.serialize import dumps

_FunctionCache: Any = caching.FunctionCache  # Only some releases of numba have annotations.


class CheckedCache(_FunctionCache):  # type: ignore[misc]
    """An entry that cannot be trusted is compiled again, and one that cannot be saved is not."""

    def __init__(
        self,
        function: Callable[..., Any],
        helpers: Sequence[Callable[..., Any]],
        options: dict[str, Any],
    ) -> None:
        super().__init__(function)
        files = sorted({helper.__code__.co_filename for helper in helpers})
        of_helpers = [sha256(Path(file).read_bytes()).hexdigest() for file in files]
        source = (self._impl.locator.get_source_stamp(), of_helpers)
        self._cache_file: Any = _CheckedFiles(self._cache_file, source, options)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


class _CheckedFiles:
    def __init__(self, files: Any, source: object, options: dict[str, Any]) -> None:
        self._files, self._source = files, source
        self._options = repr(sorted(options.items()))

    def load(self, key: object) -> Any:
        checksum, code = self._files.load((key, self._options)) or (None, b"")
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def save(self, key: object, entry: object) -> None:
        code = dumps(entry)
        checked = self._checksum(key, code), code
        try:
            self._files.save((key, self._options), checked)
        except Exception:  # Perhaps the index is damaged, so start a new one.
            self.flush()
            self._files.save((key, self._options), checked)

    def flush(self) -> None:
        self._files.flush()

    def _checksum(self, key: object, code: bytes) -> bytes:
        origin = repr((numba.__version__, self._source, self._options, key))
        return sha256(origin.encode() + code).digest()
