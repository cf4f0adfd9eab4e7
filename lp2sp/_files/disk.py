"""Files on disk: read within a limit, and written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.job import Job

MAX_BYTES = 64 * 2**20


class SourceNote(str):
    """An instance's first note. It knows the files it speaks of, so that none is written over."""

    paths: tuple[Path, ...] = ()

    @classmethod
    def of(cls, text: str, paths: Iterable[Path]) -> "SourceNote":
        note = cls(text)
        note.paths = tuple(path.absolute() for path in paths)
        return note


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"it cannot be read ({_reason(error)})") from None
    if len(data) > limit:
        raise InputError(f"it is larger than the limit of {limit >> 20} MB")
    return data


def check_writable(path: Path, instance: Instance | Job) -> None:
    """Refuse a path that is the instance's own file, or where no file can be made."""
    sources = [p for note in instance.notes if isinstance(note, SourceNote) for p in note.paths]
    with _writing(path):
        if path.exists():
            if any(source.exists() and path.samefile(source) for source in sources):
                raise InputError(f"{path} is the input file; choose another name for the output")
            if not path.is_file():
                raise InputError(f"cannot write {path}: it is a folder or a device")
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        probe = _beside(path.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a temporary file, which takes the place of `path` once it is complete."""
    with _writing(path):
        target = path.resolve()
        temporary = _beside(target)
        try:
            with temporary.open("xb") as file:
                yield file
                if not file.closed:
                    file.flush()
                    os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {_reason(error)}") from None


def _beside(path: Path) -> Path:
    return path.with_name(f".lp2sp-{secrets.token_hex(8)}.tmp")


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def defused(value: Any) -> Any:
    """Return a CSV cell. An apostrophe stops a spreadsheet from running a text as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value
