"""What each row is cut from. Its columns may say so, or the titles that divide the list."""

import re
from collections import defaultdict
from collections.abc import Iterator
from copy import copy

from lp2sp._model.errors import InputError
from lp2sp._model.sizes import plain

from . import words
from .cells import folded, is_flag, is_numeric, text_of, value_of
from .choices import Offer, answers_to, essence
from .context import STOCK_SIZES
from .rows import Sieve
from .tables import Row, listed

Kind = tuple[str, str]  # A name and a thickness.


def chosen(
    sieve: Sieve, rows: list[Row], wanted: str | None, stock: list[Offer] | None
) -> dict[int, str]:
    """Return the material of each row to cut, by line. A strip, which has no `stock`, has one."""
    several = stock is not None
    offered = {text for offer in stock or () for _, text in (("", offer.material), *offer.details)}
    stocked = {essence(text) for text in offered if not is_flag(text)} - {frozenset()}
    names, origins = _names(sieve, rows, wanted is not None, stocked)
    thicknesses = _thicknesses(sieve, rows)
    if wanted is not None and rows and not any(names) and not any(thicknesses):
        if several:  # It then picks among the stock.
            return {row.line: wanted for row in rows}
        raise InputError("--material needs a material column; name it: --columns material=...")
    kinds = list(zip(names, _completed(thicknesses, names), strict=True))
    if any(names):
        ignore = f"ignore {' and '.join(origins)} with --columns material="
    else:
        ignore = "ignore the thickness with --columns thickness="
    named = {name for name, thickness in kinds if thickness}
    for row, (name, thickness) in zip(rows, kinds, strict=True):
        if (not name and origins and any(names)) or (not thickness and name in named):
            raise InputError(
                f"{sieve.noun} {row.line} names no {'thickness' if name else 'material'}, and the "
                f"others are of {_choices(kinds)}; fill it in, or "
                + ("ignore the thickness with --columns thickness=" if name else ignore)
            )
    found = dict(zip((row.line for row in rows), kinds, strict=True))
    if wanted is not None:
        key = folded(wanted)
        suits = {k: key in map(folded, (*k, " ".join(k))) for k in dict.fromkeys(kinds)}
        if not any(suits.values()):
            suits = {kind: answers_to(wanted, " ".join(kind)) for kind in suits}
        if rows and not any(suits.values()):
            raise InputError(f"no piece is of {wanted!r}; --material takes {_choices(kinds)}")
        for row in rows:
            if not suits[found[row.line]]:
                sieve.leave_out(row, "of other materials")
                del found[row.line]
    if len(set(found.values())) > 1 and not several:
        if len({name for name, _ in found.values()}) == 1:
            ignore = "ignore the thickness with --columns thickness="
        raise InputError(
            f"the list has several materials: {_choices(list(found.values()))}; choose with "
            f"--material, cut each from its own sheets with --stock, or {ignore}"
        )
    if len(set(names)) > 1 and origins != [_column(sieve, sieve.columns.roles.get("material"))]:
        sieve.notes.append(f"The material is taken from {' and '.join(origins)}; or {ignore}")
    return {line: " ".join(kind).strip() for line, kind in found.items()}


def of_stock(sieve: Sieve, rows: list[Row]) -> list[str]:
    """Return the material of each row of stock; "" is offered to every material."""
    sieve = copy(sieve)
    sieve.of_stock = True
    kinds = zip(_names(sieve, rows, True, set())[0], _thicknesses(sieve, rows), strict=True)
    return [" ".join(kind).strip() for kind in kinds]


def unknown_columns(sieve: Sieve) -> list[int]:
    """Return the unused columns whose headings leave open whether they hold the material."""
    columns = sieve.columns
    return [
        column
        for column in columns.unused()
        if columns.meaning(column) in ("", *["kind"] * ("kind" not in sieve.named))
        and not words.names_something_else(str(columns.header.at(column)))
    ]


def _names(
    sieve: Sieve, rows: list[Row], sure: bool, stocked: set[frozenset[str]]
) -> tuple[list[str], list[str]]:
    """Return each row's material, and where it was found.

    Whatever tells rows apart is part of it, and so is whatever makes it one that is `stocked`.
    """
    columns = sieve.columns
    names, origins = [""] * len(rows), []
    if "material" in columns.roles:
        names = _column_names(sieve, rows, columns.roles["material"])
        origins.append(_column(sieve, columns.roles["material"]))
    titles = sieve.named.get("material") == "titles"
    if "material" in sieve.named and not titles:
        return names, origins
    for origin, texts, blanks_count in _witnesses(sieve, rows, names, sure or titles, stocked):
        texts = _spelled(texts)
        seen: dict[str, set[str]] = defaultdict(set)
        for name, text in zip(names, texts, strict=True):
            seen[name] |= {text} if text or (blanks_count and not name) else set()
        known = words.surely_material if stocked else words.materials_in
        first = not any(names) and any(map(known, seen[""]))
        if stocked:  # One colour or supplier throughout is no reason to refuse the stock.
            first &= origin == "the titles" or not blanks_count
            fuller = ({essence(f"{a} {b}") for b in seen[a]} - {essence(a)} for a in seen)
            first |= any(stocked & essences for essences in fuller)
        if first or any(len(different) > 1 for different in seen.values()):
            # In place, since the later witnesses depend on what is known.
            names[:] = _spelled([f"{a} {b}".strip() for a, b in zip(names, texts, strict=True)])
            origins.append(origin)
    return names, origins


def _witnesses(
    sieve: Sieve, rows: list[Row], names: list[str], sure: bool, stocked: set[frozenset[str]]
) -> Iterator[tuple[str, list[str], bool]]:
    """Yield what else may name the material: its place, its texts, and whether a blank differs."""
    columns = sieve.columns
    for column in columns.unused():
        heading, meaning = str(columns.header.at(column)), columns.meaning(column)
        if words.has(heading, words.ASIDE):
            continue
        different = {text_of(row.at(column)) for row in rows} - {""}
        if meaning in ("material", "source", *STOCK_SIZES):
            # Without a label, a heading such as "Plate" may stand over the pieces' names.
            naming = "label" not in columns.roles and len(different) == len(rows) > 4
            naming = naming and not _mostly_materials(different, False)
            if meaning != "source" or not (naming or _is_other(heading, different)):
                yield _column(sieve, column), _column_names(sieve, rows, column), False
        elif meaning in ("", "kind", "label") and _mostly_materials(
            different, meaning == "label" or words.has(heading, words.REMARK)
        ):
            texts = list(map(words.material_part, _texts(sieve, rows, column)))
            yield _column(sieve, column), texts, True
    if sieve.titles:
        yield "the titles", _titled(sieve, rows, names, sure), True
    if not any(names) and "label" in columns.roles:
        labels = [text_of(columns.get(row, "label")) for row in rows]
        if all(map(words.materials_in, labels)) and any(map(words.surely_material, labels)):
            texts = [words.material_part(label, only=True) for label in labels]
            if len(set(map(folded, texts))) > 1:
                yield "the labels", texts, True
    if not any(names) and not sieve.of_stock:
        yield from _doubtful_columns(sieve, rows, sure, stocked)


def _doubtful_columns(
    sieve: Sieve, rows: list[Row], sure: bool, stocked: set[frozenset[str]]
) -> Iterator[tuple[str, list[str], bool]]:
    """Deal with columns that sort the rows into groups of which nothing is known.

    Under a heading such as "Type", or in a language that is not known, they stop the read. Under
    any other they get a note: there is no end to headings such as "Phase" and "Product".
    """
    columns = sieve.columns
    foreign = not columns.meaning(columns.roles["width"]) and bool(columns.header.cells)
    labels = [set(words.split(str(columns.get(row, "label")))) for row in rows[:200]]
    for column in unknown_columns(sieve):
        typed = columns.meaning(column) == "kind"
        texts = _spelled([text_of(row.at(column)) for row in rows])
        groups = dict.fromkeys(filter(None, texts))
        if stocked and not stocked.isdisjoint(map(essence, list(groups)[:200])):
            yield _column(sieve, column), texts, True
            return
        most = max(sum(map(bool, texts)) - 1, 2 * (typed and "label" in columns.roles))
        if not 1 < len(groups) <= min(most, 20) or any(map(words.names_part, groups)):
            continue
        counts = not typed and all(is_numeric(text) or is_flag(text) for text in groups)
        pairs = zip(map(words.split, texts), labels, strict=False)
        if counts or all(label.issuperset(text) for text, label in pairs):  # "Rib" for "Rib 2".
            continue
        doubt = f"{_column(sieve, column)} sorts the pieces into {listed(map(repr, groups), 5)}"
        remedy = f"if these are materials, give --columns material={column + 1}"
        if not (typed or foreign):
            sieve.notes.append(f"All is cut from one material, though {doubt}; {remedy}")
        elif sure:
            yield _column(sieve, column), texts, True
            return
        else:
            raise InputError(f"{doubt}; {remedy}, and if not, --columns material=")


def _is_other(heading: str, texts: set[str]) -> bool:
    """Whether a heading such as "Stock", "Sheet" or "Finish" is of something else, by its cells."""
    kind = words.kind_of(re.sub(r"(?i)\b(no|nr|number)\b", "", heading))
    if all(map(is_numeric, texts)) and re.search(r"(?i)area|feet|\bft\b|yield|needed", heading):
        return True
    if all(text.isdigit() or is_flag(text) for text in texts):
        on_hand = kind in ("stock", "offcut") and not re.search(r"(?i)\b(no|nr|number)\b", heading)
        return (on_hand and not words.has(heading, words.SHEET)) or (
            kind == "sheet" and "1" in texts
        )
    drawn = all(re.match(r"#\w{3,8}$|rgb", text) for text in texts)
    parts = 2 * sum(map(words.names_part, texts)) > len(texts)
    parts = parts and not any(map(words.names_material, texts))
    coated = any(re.search(r"(?i)\b(paint|oil|lacq|varn|stain\b|wax|sand)", t) for t in texts)
    return drawn or parts or coated


def _mostly_materials(texts: set[str], prose: bool) -> bool:
    """Whether half the texts name materials. In `prose`, "red dot" and a lone "oak door" do not."""
    sample = sorted(texts)[:200]
    names = words.surely_material if prose else words.materials_in
    named = [
        t for t in sample if (names(t) or words.is_thickness(t)) and not words.has(t, words.ASIDE)
    ]
    if prose and len(named) < max(len(sample), 2):
        named = [text for text in named if not words.names_part(text)]
    return bool(named) and 2 * len(named) >= len(sample)


def _titled(sieve: Sieve, rows: list[Row], names: list[str], sure: bool) -> list[str]:
    """Return the material in the title over each row. Refuse titles that may or may not be one."""
    titles = [title for title in sorted(sieve.titles) if rows and title.line < rows[-1].line]
    if not any(title.material and title.line > rows[0].line for title in titles):
        stated = [title.material for title in titles if title.stated and not any(names)]
        return [stated[-1] if stated else ""] * len(rows)
    over, current = [], None
    pending = [title for title in reversed(titles) if title.material]
    for row, name in zip(rows, names, strict=True):
        run = []
        while pending and pending[-1].line < row.line:
            run.append(pending.pop())
        current = max(reversed(run), key=lambda title: title.certain, default=current)
        # Beside a material column, only a title that is surely of a material adds to it.
        over.append(current if current and (current.certain or not name) else None)
    doubtful = [title for title in over if title and not title.certain]
    if doubtful and not sure and len({title and title.material for title in over}) > 1:
        shown = listed(dict.fromkeys(repr(title.material) for title in over if title), 8)
        raise InputError(
            f"titles divide the list ({shown}), and may be materials; if they are, choose one with "
            "--material or take all with --columns material=titles, and if not, give "
            "--columns material="
        )
    return [title.material if title else "" for title in over]


def _column_names(sieve: Sieve, rows: list[Row], column: int) -> list[str]:
    names = _spelled(_texts(sieve, rows, column))
    # A blank is a material of its own in stock, and beside titles.
    apart = sieve.of_stock or any(
        title.certain and title.line > rows[0].line for title in sieve.titles if rows
    )
    return names if apart else _completed(names, [""] * len(rows))


def _texts(sieve: Sieve, rows: list[Row], column: int) -> list[str]:
    for row in rows:
        if str(row.at(column)).startswith("="):
            raise InputError(
                f"{sieve.noun} {row.line}, {_column(sieve, column)}: the formula has no stored "
                "value; open the file in a spreadsheet program and save it"
            )
    return [text_of(row.at(column)) for row in rows]


def _thicknesses(sieve: Sieve, rows: list[Row]) -> list[str]:
    if "thickness" not in sieve.columns.roles:
        return [""] * len(rows)
    texts = _texts(sieve, rows, sieve.columns.roles["thickness"])
    values = {text: value_of(text) for text in set(texts)}
    return _spelled(
        [text if (value := values[text]) is None else str(plain(value)) for text in texts]
    )


def _spelled(texts: list[str]) -> list[str]:
    """Spell texts that differ only in case, accents and spaces as the first of them."""
    first: dict[str, str] = {}
    spelling = {t: first.setdefault(folded(t).replace(" ", ""), t) for t in dict.fromkeys(texts)}
    return [spelling[text] for text in texts]


def _completed(texts: list[str], groups: list[str]) -> list[str]:
    """Where a group has one text, its blanks have it too."""
    seen: dict[str, set[str]] = defaultdict(set)
    for text, group in zip(texts, groups, strict=True):
        seen[group] |= {text} - {""}
    only = {group: min(found) for group, found in seen.items() if len(found) == 1}
    return [text or only.get(group, "") for text, group in zip(texts, groups, strict=True)]


def _column(sieve: Sieve, column: int | None) -> str:
    return "" if column is None else f"column {sieve.columns.name(column)}"


def _choices(kinds: list[Kind]) -> str:
    """List the materials, with their thicknesses if one comes in several."""
    names = dict.fromkeys(name for name, _ in kinds)
    full = dict.fromkeys(" ".join(kind).strip() for kind in kinds)
    return listed(map(repr, filter(None, full if len(full) > len(names) else names)), 20)
