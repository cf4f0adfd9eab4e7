"""Check a cutting plan, and the certificate of its lower bound, without trusting lp2sp.

    python checker.py plan.json proof.json [SECONDS]

This file stands alone, and needs only numpy. docs/certificates.md gives the format and the
argument for each rule. Arithmetic is exact: Python's integers and fractions, and 64-bit tables
whose sums are bounded before they are made. Every check is a call of `require` or `readable`.
"""

import json
import math
import re
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from operator import gt, mul
from typing import Any, NamedTuple

import numpy as np

MOST_BYTES, MOST_VALUES = 1 << 26, 1 << 22  # of a file
MOST_ENTRIES = 1 << 24  # of a table
SECONDS = 600.0
CUTS = {"across": ["across"], "along": ["along"], "best": ["across", "along"]}

Exact = int | Fraction
Guard = Callable[[int], None]
"""Is told the entries of each table before it is made, and raises if time or memory is out."""


class Unreadable(Exception):
    """A file is not a plan or a certificate."""


class Refused(Exception):
    """The plan or the proof is wrong, or checking it would pass a cap."""


def readable(holds: object, fault: str) -> None:
    if not holds:
        raise Unreadable(fault)


def require(holds: object, fault: str) -> None:
    if not holds:
        raise Refused(fault)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where a fault lies."""
    try:
        yield
    except (Refused, Unreadable) as error:
        raise type(error)(f"{place}: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise Unreadable(f"{place}: it is damaged ({error!r:.80})") from None


# Reading


def load(path: Any) -> Any:
    with within(str(path)):
        try:
            with open(path, "rb") as file:
                data = file.read(MOST_BYTES + 1)
            readable(len(data) <= MOST_BYTES, f"it is larger than {MOST_BYTES:,} bytes")
            values = sum(map(data.count, (b",", b"[", b"{")))
            readable(values <= MOST_VALUES, f"it holds more than {MOST_VALUES:,} values")
            return json.loads(data)
        except OSError as error:
            raise Unreadable(f"it cannot be read ({error.strerror})") from None
        except RecursionError:
            raise Unreadable("it is nested too deeply") from None
        except ValueError as error:
            raise Unreadable(f"it is cut off, or is not JSON ({error!s:.80})") from None


def whole(value: Any, least: int = 0, end: int = 10**60) -> int:
    readable(type(value) is int, "a whole number is something else")
    readable(least <= value < end, "a number is out of range")
    return value


def wholes(values: Any, length: int, least: int = 0) -> list[int]:
    readable(len(values) == length, f"a list has {len(values)} numbers in place of {length}")
    return [whole(value, least) for value in values]


@lru_cache(maxsize=1 << 16, typed=True)
def exact(value: Any, positive: bool = False) -> Exact:
    """Return the number that a size stands for: 0.1 is a tenth, 0.3333333333333333 a third."""
    if type(value) is float:
        short = Fraction(f"{value:.15g}")
        simple = short if float(short) == value else Fraction(value).limit_denominator(10_000)
        value = simple if float(simple) == value else short
    elif type(value) is str and re.fullmatch(r"[0-9]{1,99}/[1-9][0-9]{0,99}", value):
        value = Fraction(value)
    else:
        value = whole(value)
    readable(value > 0 if positive else value >= 0, "a size is too small")
    return value


def folded(material: str) -> str:
    return "".join(material.split()).casefold()


class Item(NamedTuple):
    size: tuple[Exact, Exact]
    quantity: int
    turns: bool
    material: str


class Stock(NamedTuple):
    size: tuple[Exact, Exact]
    quantity: int | None
    cost: Exact
    material: str


class Job:
    """The plan's instance. A strip is a job without stock."""

    def __init__(self, plan: Any) -> None:
        readable(plan["format"] in ("lp2sp-result", "lp2sp-plan"), "it is not a saved plan")
        readable(plan["version"] == 1, "this checker reads only version 1 of plans")
        saved, self.on_strip = plan["instance"], plan["format"] == "lp2sp-result"
        self.kerf, self.trim = exact(saved["kerf"]), exact(saved["trim"])
        self.limit = 0 if saved["max_per_level"] is None else whole(saved["max_per_level"], 1)
        self.items = []
        # For each material, the quantity of each type. A type is its sizes, kerf included.
        self.types: dict[str, Counter[frozenset[tuple[Exact, Exact]]]] = {}
        for item in saved["items"]:
            w, h = exact(item["width"], True), exact(item["height"], True)
            turns = saved["rotate"] if item["rotate"] is None else item["rotate"]
            readable(type(turns) is bool, "rotate is neither true nor false")
            material = "" if self.on_strip else folded(item.get("material", ""))
            self.items.append(Item((w, h), whole(item["quantity"], 1), turns, material))
            size = w + self.kerf, h + self.kerf
            sizes = frozenset([size, size[::-1]] if turns else [size])
            self.types.setdefault(material, Counter())[sizes] += item["quantity"]
        self.width = exact(saved["width"]) if self.on_strip else 0
        self.cuts = CUTS["across" if self.on_strip else saved["first_cut"]]
        stock = [] if self.on_strip else saved["stock"]
        sheets = [(exact(sheet["width"]), exact(sheet["length"])) for sheet in stock]
        one_size, self.stock = len(set(sheets)) == 1, []
        for sheet, size in zip(stock, sheets, strict=True):
            usual_cost = 1 if one_size else mul(*size)
            cost = usual_cost if sheet["cost"] is None else exact(sheet["cost"])
            quantity = None if sheet["quantity"] is None else whole(sheet["quantity"])
            self.stock.append(Stock(size, quantity, cost, folded(sheet["material"])))
        named = {sheet.material for sheet in self.stock} - {""}
        self._any_stock = set(self.types) == {""} and len(named) == 1

    def offers(self, stock: Stock, material: str) -> bool:
        return self._any_stock or stock.material in ("", material)

    def boards(self, material: str) -> list[tuple[int, bool, Any, Any]]:
        """Return each (stock, is it cut along, room across its levels, room for their heights)."""
        edges = 2 * self.trim - self.kerf
        boards: list[Any] = [(0, False, self.width - edges, math.inf)] if self.on_strip else []
        for index, stock in enumerate(self.stock):
            for cut in self.cuts if self.offers(stock, material) and stock.quantity != 0 else []:
                width, length = stock.size[::-1] if cut == "along" else stock.size
                boards.append((index, cut == "along", width - edges, length - edges))
        return boards


# The plan


def plan_value(job: Job, plan: Any) -> Exact:
    """Check a plan, and return its height or its cost."""
    placed = [0] * len(job.items)

    def end_of(levels: Any, y: Exact, width: Exact, repeats: int, along: bool, of: str) -> Exact:
        for level in levels:
            count, height, x, pieces = whole(level["count"], 1), exact(level["height"]), job.trim, 0
            require(exact(level["y"]) >= y, "a level lies on another, a kerf or the trim")
            y = exact(level["y"]) + count * (height + job.kerf)
            for block in level["blocks"]:
                item, copies = job.items[whole(block["item"])], whole(block["copies"], 1)
                w, h = item.size[::-1] if bool(block["rotated"]) != along else item.size
                stated = exact(block["width"]), exact(block["height"])
                require(stated == (w, h), "a piece has the wrong size")
                require(item.turns or not block["rotated"], "a fixed piece is turned")
                require(item.material == of, "a piece is on another material")
                require(h <= height, "a piece is taller than its level")
                require(exact(block["x"]) >= x, "a piece lies on another, a kerf or the trim")
                x, pieces = exact(block["x"]) + copies * (w + job.kerf), pieces + copies
                placed[block["item"]] += copies * count * repeats
            require(x - job.kerf <= width - job.trim, "a level is too wide")
            require(pieces <= (job.limit or pieces), "a level holds too many pieces")
        return y - job.kerf

    if job.on_strip:
        value = end_of(plan["levels"], 0, job.width, 1, False, "")
    else:
        used: Counter[int] = Counter()
        for sheet in plan["sheets"]:
            stock, count = job.stock[whole(sheet["stock"])], whole(sheet["count"], 1)
            along, material = sheet["first_cut"] == "along", folded(sheet["material"])
            width, length = stock.size[::-1] if along else stock.size
            used[sheet["stock"]] += count
            require(sheet["first_cut"] in job.cuts, "a first cut runs the wrong way")
            require(job.offers(stock, material), "a sheet is of another material")
            in_stock = stock.quantity is None or used[sheet["stock"]] <= stock.quantity
            require(in_stock, "more sheets are used than are in stock")
            end = end_of(sheet["levels"], job.trim, width, count, along, material)
            require(end <= length - job.trim, "the levels run past a sheet's end")
        step = divisor(stock.cost for stock in job.stock)
        value = step * sum(job.stock[index].cost // step * count for index, count in used.items())
    require(placed == [item.quantity for item in job.items], "pieces are missing or in surplus")
    stated = exact(plan["height" if job.on_strip else "cost"])
    require(value == stated, "its height or cost is not the stated one")
    status = "optimal" if exact(plan["lower_bound"]) == value else "feasible"
    require(plan["status"] == status, "its status does not follow from its bound")
    return value


# The problem in whole numbers


def divisor(numbers: Iterable[Exact]) -> Exact:
    """Return the largest number of which all are whole multiples, or 1 if all are 0."""
    top, bottom = 0, 1
    for number in numbers:
        top, bottom = math.gcd(top, number.numerator), math.lcm(bottom, number.denominator)
        require(bottom < 10**99, "the sizes have too many digits")
    return 1 if top == 0 else top if bottom == 1 else Fraction(top, bottom)


def coarse(size: int, room: int, cells: int) -> int:
    """Return a size in cells. What fits `room` fits min(room, cells) in these sizes."""
    return (size * (min(room, cells) + 1) - 1) // room


def differences(values: list[int]) -> list[int]:
    return [this - following for this, following in pairwise([*values, 0])]


class Frame:
    """Levels of one width. `shapes` has each type's (class, width) as it lies, then upright."""

    def __init__(self, room: Exact, sizes: Any, part: "Part", limit: int) -> None:
        every = [size for _, options in sizes for size in options]
        unit, self.step = divisor(w for w, _ in every), divisor(h for _, h in every)
        class_of = {h: t for t, h in enumerate(sorted({h for _, h in every}, reverse=True))}
        self.heights, self._units = [h // self.step for h in class_of], room // unit
        self.room, self.width = self._units * unit, min(self._units, part.cells)
        self.counts = slice(len(part.costs), len(part.costs) + len(class_of))
        self._true = {i: [(class_of[h], w // unit) for w, h in options] for i, options in sizes}
        self.shapes: dict[int, list[tuple[int, int]]] = {}
        self.leaders = [0] * len(class_of)  # the pieces that could be the tallest in such a level
        for i, shapes in self._true.items():
            self.shapes[i] = [(t, coarse(w, self._units, part.cells)) for t, w in shapes]
            for t, _ in shapes:
                self.leaders[t] += part.quantities[i]
        most = min(sum(part.quantities[i] for i in self.shapes), room // min(w for w, _ in every))
        self.limit, self._most = (limit, limit) if 0 < limit < most else (0, most)

    def staircase(self, quantities: dict[int, int]) -> list[int]:
        """Return how many levels must reach each class to hold so many of each type."""
        widths, pieces = [0] * len(self.heights), [0] * len(self.heights)
        for i, quantity in quantities.items():
            widths[self._true[i][0][0]] += quantity * self._true[i][-1][1]
            pieces[self._true[i][0][0]] += quantity
        return [
            max(-(-width // self._units), -(-count // self._most))
            for width, count in zip(accumulate(widths), accumulate(pieces), strict=True)
        ]


class Kind(NamedTuple):
    """Sheets of one stock, cut into the levels of one frame. `length` is in the frame's steps."""

    stock: int
    frame: Frame
    length: int


class Part:
    """Some materials, and their counts: of levels, then of sheets, then the totals."""

    def __init__(self, job: Job, materials: list[str], totals: Any, cells: int, guard: Guard):
        self.on_strip, self.cells = job.on_strip, cells
        self.quantities: list[int] = []
        self.frames: list[Frame] = []
        self.kinds: list[Kind] = []
        self.costs: list[int] = []
        self.lower: list[int] = []
        area: Exact = 0
        for material in materials:
            self._add(job, material, guard)
            area += sum(w * h * q for ((w, h), *_), q in job.types[material].items())
        self.pieces, self.classes = sum(self.quantities), len(self.costs)

        costs = [job.stock[kind.stock].cost for kind in self.kinds]
        self.step = self.frames[0].step if job.on_strip else divisor(costs)
        self.costs += [cost // self.step for cost in costs]
        areas = (frame.room * length * frame.step for _, frame, length in self.kinds)
        rate = min(map(Fraction, costs, areas), default=Fraction(1, self.frames[0].room))
        self.area_bound = math.ceil(area * rate / self.step)

        stocks: dict[int, list[int]] = {}
        for k, kind in enumerate(self.kinds):
            stocks.setdefault(kind.stock, []).append(k)
        self.totals = [*stocks.values()]
        self.totals += [sorted({whole(k, 0, len(self.kinds)) for k in total}) for total in totals]
        self.upper = [self.pieces] * len(self.costs)
        self.upper += [min(job.stock[s].quantity or self.pieces, self.pieces) for s in stocks]
        self.upper += [self.pieces] * len(totals)
        self.lower += [0] * (len(self.kinds) + len(self.totals))
        self.costs += [0] * len(self.totals)

    def _add(self, job: Job, material: str, guard: Guard) -> None:
        first, types, boards = len(self.quantities), job.types[material], job.boards(material)
        self.quantities += types.values()
        guard(16 * len(self.quantities) * len(boards))
        frames, kinds = {}, []
        for stock, along, room, length in boards:
            guard(0)
            longest = max(board[3] for board in boards if board[2] == room)
            turned = (sorted(size[::-1] if along else size for size in sizes) for sizes in types)
            fitting = ([(w, h) for w, h in s if w <= room and h <= longest] for s in turned)
            sizes = tuple((i, tuple(s[::-1])) for i, s in enumerate(fitting, first) if s)
            if not any(options[0][1] <= length for _, options in sizes):
                continue
            if (room, sizes) not in frames:
                frames[room, sizes] = Frame(room, sizes, self, job.limit)
                steps = differences(frames[room, sizes].heights)
                self.costs += steps if job.on_strip else [0] * len(steps)
            if not job.on_strip:
                kinds.append(Kind(stock, frames[room, sizes], length // frames[room, sizes].step))
        takers = Counter(i for frame in frames.values() for i in frame.shapes)
        for frame in frames.values():
            own = {i: self.quantities[i] for i in frame.shapes if takers[i] == 1}
            self.lower += frame.staircase(own)
        self.frames += frames.values()
        self.kinds += dict.fromkeys(kinds)


# The rules. Each shows that no plan within the limits on the counts costs `target` or less.


def tighten(part: Part, lower: list[int], upper: list[int], target: int) -> bool:
    """Draw out what the limits imply, in place. Say whether they leave no plan."""
    for frame in part.frames:
        lower[frame.counts] = accumulate(lower[frame.counts], max)
    spare = target - sum(map(mul, part.costs, lower))
    for j, cost in enumerate(part.costs):
        upper[j] = min(upper[j], lower[j] + spare // cost) if cost else upper[j]
    for frame in part.frames:
        upper[frame.counts] = [*accumulate(upper[frame.counts][::-1], min)][::-1]
    return target < part.area_bound or any(map(gt, lower, upper))


class Prices(NamedTuple):
    scale: int
    pieces: list[int]
    levels: list[int]
    slots: list[int]
    sheets: list[int]
    totals: list[int]


def knapsack(width: int, limit: int, guard: Guard) -> Any:
    """Return an empty table of the most value in each number of pieces and each width."""
    guard(4 * (limit + 1) * (width + 1))
    return np.zeros((limit + 1, width + 1), np.int64)


def add(table: Any, width: int, value: int, copies: int, guard: Guard) -> Any:
    """Offer a table some copies of a piece, in lots of 1, 2, 4... One row ignores their number."""
    guard(0)
    rows, columns = table.shape
    copies = min(copies, (columns - 1) // width if width else copies, rows - 1 or copies)
    require(int(table[-1, -1]) + copies * value < 2**63, "the prices are too large for a table")
    lot = 1
    while value and (lot := min(lot, copies)):
        k, w = lot * (rows > 1), lot * width
        np.maximum(table[k:, w:], table[: rows - k, : columns - w] + lot * value, out=table[k:, w:])
        copies, lot = copies - lot, 2 * lot
    return table


def valid_prices(part: Part, step: Any, guard: Guard) -> Prices:
    """Read a leaf's prices, and raise those of levels and sheets to the most that they can hold."""
    pieces = wholes(step["pieces"], len(part.quantities))
    levels = wholes(step["levels"], part.classes)
    slots = [0] * part.classes if part.on_strip else wholes(step["slots"], part.classes)
    totals = [] if part.on_strip else wholes(step["totals"], len(part.totals), -(10**60))
    for frame in part.frames:
        # In a level of class t, a type takes its narrowest shape that is no taller.
        table, lying = knapsack(frame.width, frame.limit, guard), {}
        arrivals = sorted((t, i, w) for i, shapes in frame.shapes.items() for t, w in shapes)
        for t in reversed(range(len(frame.heights))):
            while arrivals and arrivals[-1][0] == t:
                _, i, width = arrivals.pop()
                lying[i] = width
                if t == frame.shapes[i][-1][0]:
                    add(table, lying.pop(i), pieces[i], part.quantities[i], guard)
            best = table.copy() if lying else table
            for i, width in lying.items():
                add(best, width, pieces[i], part.quantities[i], guard)
            j = frame.counts.start + t
            levels[j] = max(levels[j], int(best[-1, -1]))
    sheets = []
    for _, frame, length in part.kinds:
        table = knapsack(min(length, part.cells), 0, guard)
        values = [*accumulate(slots[frame.counts][::-1])][::-1]
        for height, value, leaders in zip(frame.heights, values, frame.leaders, strict=True):
            copies = min(length // height, leaders)
            add(table, coarse(height, length, part.cells), value, copies, guard)
        sheets.append(int(table[-1, -1]))
    return Prices(whole(step["scale"], 1), pieces, levels, slots, sheets, totals)


def least_terms(part: Part, prices: Prices, lower: list[int], upper: list[int]) -> list[int]:
    """Return each count's least term in: scale * cost >= the pieces' value + the terms."""
    drops = [drop for frame in part.frames for drop in differences(prices.levels[frame.counts])]
    rates = [slot - drop for slot, drop in zip(prices.slots, drops, strict=True)]
    rates += [-value for value in prices.sheets] + prices.totals
    for total, price in zip(part.totals, prices.totals, strict=True):
        for k in total:
            rates[part.classes + k] -= price
    rates = [prices.scale * cost + rate for cost, rate in zip(part.costs, rates, strict=True)]
    return list(map(min, map(mul, rates, lower), map(mul, rates, upper)))


def priced_bound(part: Part, prices: Prices, lower: list[int], upper: list[int]) -> int:
    value = sum(map(mul, prices.pieces, part.quantities))
    return -(-(value + sum(least_terms(part, prices, lower, upper))) // prices.scale)


def sweep(
    part: Part, prices: Prices, lower: list[int], upper: list[int], target: int, guard: Guard
) -> bool:
    """Place the pieces, tallest first, in every way. Say whether no way stays within the target.

    The shortcuts may lower a packing's counts. So `lower` sets a least fee, and rules none out.
    """
    require(len(part.frames) == 1, "a sweep needs a single frame")
    frame, quantities, values = part.frames[0], part.quantities, prices.pieces
    require(all(s[-1][1] for s in frame.shapes.values()), "a sweep needs pieces a cell wide")
    budget = prices.scale * target - sum(least_terms(part, prices, lower, upper)[part.classes :])
    fees = [prices.scale * part.costs[t] + slot for t, slot in enumerate(prices.slots)]
    value, most_turns = sum(map(mul, values, quantities)), 2 * part.pieces
    largest = (2 * most_turns + 2) * (2 * value + sum(fees) + 3 * sum(prices.levels))
    require(largest < 2**63, "the prices are too large for a sweep")
    guard(most_turns * max((frame.limit + 1) * (frame.width + 1), 64))

    # Each copy has a turn to lie, and before that, if it has two shapes, a turn to stand.
    turns = sorted(
        (t, -w, i, copy, stands)
        for i, shapes in frame.shapes.items()
        for stands, (t, w) in enumerate(shapes)
        for copy in range(quantities[i])
    )
    # For the pieces after each turn: the most width, and the most value, that a gap can take.
    tables = [(knapsack(frame.width, frame.limit, guard),) * 2]
    for _, w, i, _, _ in turns[:0:-1]:
        usable, worth = (table.copy() for table in tables[-1])
        tables.append((add(usable, -w, -w, 1, guard), add(worth, -w, values[i], 1, guard)))
    due = np.zeros(part.classes, np.int64)  # the width that must be placed by each class's end
    for i, shapes in frame.shapes.items():
        due[shapes[0][0] :] += quantities[i] * shapes[-1][1]
    fee, level = np.array(fees, np.int64), np.array([*prices.levels, 0], np.int64)
    rate = fee - level[:-1] + level[1:]
    least, most = np.array(lower[: part.classes]), np.array(upper[: part.classes])
    # A gap is an index into a flattened table: its row is the pieces that it may still take.
    codes = np.arange(tables[0][0].size)
    rooms = codes % (frame.width + 1)

    # A state is its levels, the value left, the width placed, how many copies of each type have
    # stood (column 3 serves the types that cannot), and its gaps in ascending order.
    column = {i: c for c, i in enumerate((i for i, s in frame.shapes.items() if s[1:]), 4)}
    head = 4 + len(column)
    states, paid = np.zeros((1, head), np.int64), np.zeros(1, np.int64)
    states[0, 1] = value
    for (t, w, i, copy, stands), (coming, *_) in pairwise([*turns, (part.classes,)]):
        width, stood = -w, column.get(i, 3)
        usable, worth = (table.ravel() for table in tables.pop())
        shrunk = np.where(usable > 0, codes - rooms + usable, 0)
        taken = width + (frame.width + 1) * bool(frame.limit)
        after = np.where((rooms >= width) & (codes >= taken), shrunk[codes - taken], -1)

        # The moves: into each gap, into a new level, or to pass.
        fresh = np.where(states[:, 0] < most[t], codes[-1], 0)
        gaps = np.column_stack([states[:, head:], fresh, 0 * fresh])
        left, kept = after[gaps], shrunk[gaps]
        allowed = left >= 0
        alike = gaps if frame.limit else left  # of gaps that are alike, the first will do
        allowed[:, 1:] &= alike[:, 1:] != alike[:, :-1]
        if not frame.limit:  # an exact fit is taken
            allowed &= (gaps == width) | (gaps != width).all(axis=1, keepdims=True)
        allowed &= (states[:, [stood]] == copy) if stands else (states[:, [stood]] <= copy)
        allowed[:, -1] = stands | (states[:, stood] > copy)
        left[:, -1] = kept[:, -2] = 0
        guard(8 * int(allowed.sum()))
        parent, move = np.nonzero(allowed)
        old, new, placed = kept[parent, move], left[parent, move], move < gaps.shape[1] - 1
        levels = states[parent, 0] + (move == gaps.shape[1] - 2)
        value_left = states[parent, 1] - placed * values[i]
        done = states[parent, 2] + placed * frame.shapes[i][-1][1]
        paid = paid[parent] + (coming > t) * fee[t] * np.maximum(levels, least[t])

        # The least counts to come, given the room already lost, and the two bounds.
        room = rooms[kept].sum(axis=1)[parent] - rooms[old] + rooms[new]
        held = worth[kept].sum(axis=1)[parent] - worth[old] + worth[new]
        cases = (levels * frame.width - room - done) * (most_turns + 1) + levels
        cases, case = np.unique(cases, return_inverse=True)
        guard(len(cases) * part.classes)
        lost, opened = np.divmod(cases[:, None], most_turns + 1)
        need = -(-(due[coming:] + lost) // frame.width)
        need = np.maximum(need, np.maximum(opened, least[coming:]))
        by_width = need @ fee[coming:]
        by_value = np.where(rate[coming:] > 0, need, most[coming:]) @ rate[coming:]
        alive = (need <= most[coming:]).all(axis=1)[case] & (paid + by_width[case] <= budget)
        alive &= paid + by_value[case] + levels * level[coming] + value_left - held <= budget
        alive = np.flatnonzero(alive)
        if not len(alive):
            return True

        # Of equal states, the one that has paid least is kept.
        guard(2 * len(alive) * (head + gaps.shape[1]))
        alive = alive[np.argsort(paid[alive], kind="stable")]
        gaps, states = kept[parent[alive]], states[parent[alive], :head]
        gaps[np.arange(len(alive)), move[alive]] = new[alive]
        gaps.sort(axis=1)
        states[:, 0], states[:, 1], states[:, 2] = levels[alive], value_left[alive], done[alive]
        states[:, stood] += stands * placed[alive]
        states[:, stood] *= stands or copy + 1 < quantities[i]
        states = np.ascontiguousarray(np.hstack([states, gaps[:, gaps.any(axis=0)]]))
        _, first = np.unique(states.view(f"V{8 * states.shape[1]}"), return_index=True)
        states, paid = states[first], paid[alive][first]
    return False


def refute(part: Part, steps: Any, target: int, guard: Guard) -> None:
    """Walk a tree, given in preorder, whose leaves must each hold no plan within the target."""
    nodes = [(part.lower[:], part.upper[:])]
    for number, step in enumerate(steps, 1):
        with within(f"step {number}"):
            require(nodes, "the tree has already ended")
            guard(2 * len(nodes) * len(part.costs))
            lower, upper = nodes.pop()
            closed = tighten(part, lower, upper, target)
            readable(step["rule"] in ("split", "limits", "prices", "sweep"), "its rule is unknown")
            if step["rule"] == "split":
                j, at = whole(step["count"]), whole(step["at"])
                more, fewer = lower[:], upper[:]
                more[j], fewer[j] = max(lower[j], at + 1), min(upper[j], at)
                nodes += [(more, upper), (lower, fewer)]
                continue
            if not closed and step["rule"] != "limits":
                prices = valid_prices(part, step, guard)
                closed = priced_bound(part, prices, lower, upper) > target
                if not closed and step["rule"] == "sweep":
                    closed = sweep(part, prices, lower, upper, target, guard)
            require(closed, f"the rule {step['rule']!r} does not close its node")
    require(not nodes, "a branch of the tree is missing")


# The verdict


class Verdict(NamedTuple):
    """A valid plan of height or cost `value`, which states `lower_bound`; `proved` is certain."""

    value: Exact
    lower_bound: Exact
    proved: Exact
    seconds: float

    @property
    def complete(self) -> bool:
        return self.proved >= self.lower_bound

    def __str__(self) -> str:
        value, stated, proved = map(shown, self[:3])
        if not self.complete:
            return (
                f"The plan is valid, at {value}. The certificate proves a lower bound of {proved}, "
                f"which is less than the plan's {stated}."
            )
        if self.proved == self.value:
            return f"The plan is valid and optimal: no plan is below {value}."
        return f"The plan is valid, at {value}, and no plan is below {proved}."


def shown(number: Exact) -> str:
    short = f"{float(number):.15g}"
    return short if Fraction(short) == number else str(number)


def check(plan: Any, certificate: Any, seconds: float = SECONDS) -> Verdict:
    """Check two JSON documents. Raise `Unreadable` or `Refused`, or say what they prove."""
    started = time.perf_counter()

    def guard(entries: int) -> None:
        require(entries <= MOST_ENTRIES, "checking it would take too much memory")
        require(time.perf_counter() - started <= seconds, "the time for checking is up")

    with within("the plan"):
        job = Job(plan)
        value = plan_value(job, plan)
    with within("the certificate"):
        readable(certificate["format"] == "lp2sp-certificate", "it is not a certificate")
        readable(certificate["version"] == 1, "this checker reads only version 1 of certificates")
        names, seen, total = list(job.types), set(), -job.kerf if job.on_strip else 0
        for number, proof in enumerate(certificate["parts"], 1):
            with within(f"part {number}"):
                materials = [names[whole(index)] for index in proof["materials"]]
                for material in materials:
                    require(material not in seen, "a material is counted twice")
                    seen.add(material)
                part = Part(job, materials, proof["totals"], whole(proof["cells"], 1), guard)
                refute(part, proof["steps"], whole(proof["bound"]) - 1, guard)
                total += proof["bound"] * part.step
        proved = exact(certificate["lower_bound"])
        require(proved <= max(total, 0), "its parts do not add up to its lower bound")
    return Verdict(value, exact(plan["lower_bound"]), proved, time.perf_counter() - started)


def main(plan: str, certificate: str, seconds: float = SECONDS) -> int:
    """Print the verdict. Return 0 if the plan's bound is proved, 1 if not, 2 if unreadable."""
    try:
        verdict = check(load(plan), load(certificate), seconds)
    except (Refused, Unreadable) as error:
        print(f"Not proved: {error}", file=sys.stderr)
        return 1 if isinstance(error, Refused) else 2
    print(verdict)
    return 0 if verdict.complete else 1


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4) or not all(map(str.isdecimal, sys.argv[3:])):
        print("usage: python checker.py plan.json proof.json [SECONDS]", file=sys.stderr)
        sys.exit(2)
    sys.exit(main(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:])))
