"""A folder of the user's own files, or one such file, as a dataset."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance

_SUFFIXES: tuple[str, ...] = (
    "",
    ".txt",
    ".dat",
    ".ins",
    ".ins2d",
    ".2bp",
    ".json",
    ".csv",
    ".tsv",
    ".xlsx",
    ".xls",
)
_SUFFIXES += (".ods",)
_ABOUT_THE_FOLDER = ("readme", "license", "licence", "makefile")


def files(path: Path) -> list[Path]:
    """Return the instance files in a folder, leaving out hidden files and Excel's lock files."""
    if not path.is_dir():
        return [path]
    found = [
        file
        for file in path.iterdir()
        if file.suffix.lower() in _SUFFIXES
        and not file.name.startswith((".", "~$"))
        and file.stem.lower() not in _ABOUT_THE_FOLDER
        and not file.is_dir()
        # A batch may have been told to write beside its instances.
        and not (file.name == "results.csv" and (path / "store.jsonl").exists())
    ]
    return sorted(found, key=lambda file: file.name)


def instances(path: Path, options: dict[str, Any]) -> dict[str, Instance]:
    """Read every file. One that cannot be read is an error, never a smaller dataset."""
    found = [(file, name, one) for file in files(path) for name, one in _read(file, options)]
    if not found:
        raise InputError(f"{path} holds no instance files (such as .txt, .json, .csv or .xlsx)")
    uses = Counter(name for _, name, _ in found)
    named: dict[str, Instance] = {}
    for file, name, instance in found:
        unique = name if uses[name] == 1 else f"{name} ({file.name})"
        while unique in named:
            unique = f"{unique} {len(named) + 1}"
        named[unique] = replace(instance, name=unique)
    return named


def _read(file: Path, options: dict[str, Any]) -> list[tuple[str, Instance]]:
    from lp2sp._files.read import benchmarks, cells, encodings
    from lp2sp._files.read.reading import read

    if file.suffix.lower() == ".2bp":
        # `read` checks the file and applies the options; the others follow its first instance.
        options = {**options, "instance": 1}
        first = read(file, **options)
        text = encodings.decode(file.read_bytes(), options.get("encoding"), [])
        own = options.get("stock") in ("file", ["file"])
        parts = []
        with cells.located(str(file)):
            for one in benchmarks.two_bp(text, file.stem):
                size: dict[str, Any] = {"stock": one.stock} if own else {}
                if options.get("width") is None and isinstance(first, Instance):
                    size = {"width": one.widths[0]}
                parts.append((one.name, replace(first, items=one.items, **size)))
        return parts
    stem = re.sub(r"_(bins|parameters|defects)\.csv$", "", file.name)
    if stem != file.name and file.with_name(f"{stem}_items.csv").exists():
        return []  # it is read together with its items
    return [(Path(file.name.replace("_items.csv", ".csv")).stem, read(file, **options))]
