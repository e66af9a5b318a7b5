"""Standard output and standard error that may be full, closed or no longer read."""

import errno
import io
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

_OUTPUT, _ERROR = 1, 2


class _Outlet(io.FileIO):
    """Keeps its first failure and drops all that follows, so that no writer has to care."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                while (written := super().write(data)) is None:  # A pipe that does not block.
                    select.select([], [self], [])
                return written
            except OSError as error:
                self.failure = error
        return len(data)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Let a command finish its files, and then fail in one line if its output was lost."""
    if sys.stdout is not sys.__stdout__ or sys.stderr is not sys.__stderr__:
        yield  # Another program has taken them over.
        return
    _occupy_closed_descriptors()
    outlet = _Outlet(_OUTPUT, "w", closefd=False)
    output = _text(outlet, sys.stdout, "replace")
    errors = _text(_Outlet(_ERROR, "w", closefd=False), sys.stderr, "backslashreplace")
    with redirect_stdout(output), redirect_stderr(errors):
        try:
            yield
        except SystemExit as ending:
            output.flush()
            if outlet.failure is None:
                raise
            if outlet.failure.errno != errno.EPIPE:  # A reader such as `head` has had enough.
                errors.write(f"Error: cannot write to standard output: {_cause(outlet.failure)}\n")
            raise SystemExit(ending.code or 1) from None


def _occupy_closed_descriptors() -> None:
    """Or the next file to be opened would get the number, and with it the output."""
    while (descriptor := os.open(os.devnull, os.O_RDONLY)) <= _ERROR:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _text(outlet: _Outlet, original: TextIO | None, errors: str) -> TextIO:
    if original and original.isatty():
        return original  # A Windows console needs Python's own stream.
    encoding = original.encoding if original else "utf-8"
    return io.TextIOWrapper(io.BufferedWriter(outlet), encoding, errors, line_buffering=True)


def _cause(failure: OSError) -> str:
    return "it is closed" if failure.errno == errno.EBADF else str(failure.strerror).lower()
