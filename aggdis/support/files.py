"""Read and write users' files: decoded in one place, never half written, never over an input."""

import json
import os
import shutil
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from uuid import uuid4

from aggdis.support.errors import InputError, shown

PathLike = str | os.PathLike[str]


class AlreadyThereError(InputError):
    """A file that was to be new is there already."""


@dataclass
class _Guard:
    """The files that a command is to write over, and those of them that it has also read."""

    outputs: dict[Hashable, PathLike]  # By `_identity`.
    read: set[Hashable] = field(default_factory=set)


_GUARD: ContextVar[_Guard | None] = ContextVar("guard", default=None)


@contextmanager
def sparing_inputs(outputs: Iterable[PathLike]) -> Iterator[None]:
    """Inside this, a file that is one of the `outputs` is refused as an input, with InputError.

    Files are told apart as they are opened, so it does not matter how an input was named: by a
    link, with a sheet, as a data set, or inside another file.
    """
    outer = _GUARD.get() or _Guard({})
    there = {identity: path for path in outputs if (identity := _identity(path))}
    token = _GUARD.set(_Guard(outer.outputs | there, outer.read))
    try:
        yield
    finally:
        _GUARD.reset(token)


def check_not_an_output(path: PathLike) -> None:
    """Raise InputError if this input is among the outputs of `sparing_inputs`."""
    guard, identity = _GUARD.get(), _identity(path)
    if guard and identity in guard.outputs:
        guard.read.add(identity)
        raise InputError(f"writing to {guard.outputs[identity]} would overwrite an input")


def _identity(path: PathLike) -> Hashable:
    """What all names of one file share, or None if there is no such file."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    if not status.st_ino:  # Some shared drives do not number their files.
        return os.path.realpath(path), status.st_mtime_ns
    return status.st_dev, status.st_ino


def read_bytes(path: Path, max_megabytes: int) -> bytes:
    """A user's file. Raises InputError if it is unreadable, too large, or also an output."""
    check_not_an_output(path)
    limit = max_megabytes * 2**20
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read is bounded too.
            too_large = path.stat().st_size > limit or len(data := file.read(limit + 1)) > limit
    except OSError as error:
        raise InputError(f"cannot read the file: {_reason(error)}") from None
    except ValueError:
        raise InputError("cannot read the file: its name has a character that none can") from None
    if too_large:
        raise InputError(f"the file is larger than the limit of {max_megabytes} MB")
    return data


def read_text(path: Path, max_megabytes: int, strict: bool = True) -> str:
    """A Unicode file, or if not `strict` Latin-1 too, with any line ends as newlines."""
    data = read_bytes(path, max_megabytes)
    text = unicode_text(data)
    if text is None and not strict:
        text = data.decode("latin-1")
    if text is None:
        line = data.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
        raise InputError(f"line {line} is not UTF-8 text; save the file as UTF-8")
    if "\0" in text:
        raise InputError("the file is not UTF-8 text; save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def unicode_text(data: bytes) -> str | None:
    """From UTF-8, UTF-16 or UTF-32, as the byte-order mark or the first zero bytes show."""
    try:
        return data.decode(json.detect_encoding(data)).removesuffix("\x1a")  # DOS's end of file.
    except UnicodeDecodeError:
        return None


def decoded(data: bytes, encoding: str) -> str:
    """In an encoding that the user or the file names."""
    try:
        text = data.decode(encoding).removeprefix("\ufeff")
        text.encode()  # Some codecs give halves of characters.
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line:,} is not in the encoding {shown(encoding)}") from None
    except (LookupError, ValueError, TypeError):
        raise InputError(
            f"unknown encoding {shown(encoding)}; the usual ones are utf-8, cp1252 and cp1251"
        ) from None
    return text


def check_writable(path: PathLike) -> None:
    """Refuse a destination before the work that would fill it."""
    guard = _GUARD.get()
    if guard and _identity(path) in guard.read:  # `compare` goes on after a model that it refused.
        raise InputError(f"writing to {path} would overwrite an input")
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            problem = "it is a folder" if target.is_dir() else "it is not a regular file"
        elif not target.parent.is_dir():
            problem = "its folder does not exist"
        elif not os.access(target.parent, os.W_OK):
            problem = "its folder is read-only"
        else:
            return
    except OSError as error:
        problem = _reason(error)
    raise InputError(f"{path}: cannot write the file: {problem}")


def write_atomically(path: PathLike, data: bytes, *, replace: bool = True) -> None:
    """Write a file so that it holds either all of `data` or what it held before.

    Without `replace` it must be new: of several programs that write it at once, one succeeds and
    the others get AlreadyThereError. Any other failure is an InputError.
    """
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if replace:
            _replace(target, draft)
        else:
            _create(target, draft)
    except FileExistsError:
        raise AlreadyThereError(f"{path}: it is there already, and was left as it is") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {_reason(error)}") from None
    finally:
        draft.unlink(missing_ok=True)


def _replace(target: Path, draft: Path) -> None:
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target)


def _create(target: Path, draft: Path) -> None:
    """Give the draft the target's name, or raise FileExistsError if that is taken."""
    try:
        target.hardlink_to(draft)
    except FileExistsError:
        raise
    except OSError:  # FAT and some shared drives have no links, so an empty file takes the name.
        target.touch(exist_ok=False)
        draft.replace(target)


def bundled_folder(name: str) -> Path:
    """A folder of the checkout, which a wheel holds inside the package."""
    package = Path(__file__).parents[1]
    return in_wheel if (in_wheel := package / f"_{name}").is_dir() else package.parent / name


def copy_folder(source: Path, path: PathLike) -> list[str]:
    """Make a new folder, whole or not at all, and give the names of its files. Hidden ones stay."""
    target = Path(os.path.realpath(path))
    if os.path.lexists(target):
        raise InputError(f"{path}: it is there already; name a new folder")
    names = sorted(file.relative_to(source) for file in source.rglob("*") if file.is_file())
    names = [name for name in names if not any(part.startswith(".") for part in name.parts)]
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        draft.mkdir()
        for name in names:
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / name, draft / name)  # Not its mode, which may be read-only.
        draft.rename(target)
    except OSError as error:
        raise InputError(f"{path}: cannot make the folder: {_reason(error)}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return [name.as_posix() for name in names]


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
