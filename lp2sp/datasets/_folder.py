"""A folder of the user's own files, or one such file, as a dataset."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._instance import Instance

_SUFFIXES = (".txt", ".json", ".csv", ".tsv", ".xlsx", ".ins2d", ".2bp")
_ABOUT_THE_FOLDER = ("readme", "license", "licence")


def files(path: Path) -> list[Path]:
    """Return the instance files in a folder, leaving out hidden files and Excel's lock files."""
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in _SUFFIXES
        and not file.name.startswith((".", "~$"))
        and file.stem.lower() not in _ABOUT_THE_FOLDER
        and not file.is_dir()
    )


def instances(path: Path, options: dict[str, Any]) -> dict[str, Instance]:
    """Read every file. One that cannot be read is an error, never a smaller dataset."""
    found = [(file, name, one) for file in files(path) for name, one in _read(file, options)]
    if not found:
        raise InputError(f"{path} holds no instance files ({', '.join(_SUFFIXES)})")
    uses = Counter(name for _, name, _ in found)
    named = [(n if uses[n] == 1 else f"{n} ({file.name})", one) for file, n, one in found]
    return {name: replace(instance, name=name) for name, instance in named}


def _read(file: Path, options: dict[str, Any]) -> list[tuple[str, Instance]]:
    from .._io import benchmarks, read

    if file.suffix.lower() == ".2bp":
        with benchmarks.located(str(file)):
            text = file.read_bytes().decode("utf-8-sig", errors="replace")
            return [(one.name, one) for one in benchmarks.two_bp(text, file.stem, **options)]
    stem = file.name.removesuffix("_bins.csv")
    if stem != file.name and file.with_name(f"{stem}_items.csv").exists():
        return []  # it is read together with its items
    return [(Path(file.name.replace("_items.csv", ".csv")).stem, read(file, **options))]
