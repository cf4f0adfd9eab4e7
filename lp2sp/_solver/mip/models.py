"""The models of the thesis's section 1.2, on whole-number sizes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any, Literal, NamedTuple

import pulp

from lp2sp._model.errors import InputError
from lp2sp._solver.lp.pulp_versions import linear
from lp2sp._solver.problem import Packing, Pattern, Problem, require_plain
from lp2sp._solver.sheets.problem import Cutting, Frame, Layout, SheetProblem

MAX_VARIABLES = 250_000
MAX_PATTERNS = 100_000

Check = Callable[[], None]
"""Called often while a model is built, so that it can raise at a time limit."""

Values = Mapping[str, float]


class Model(NamedTuple):
    lp: pulp.LpProblem
    costs: list[tuple[pulp.LpVariable, int]]
    packing: Callable[[Values], dict[Any, int]]


def natural(problem: Problem, relax: bool, check: Check) -> Model:
    kinds, widths, heights = _pieces(problem, "natural", lambda n: n * n)
    pieces = range(len(kinds))
    lp = pulp.LpProblem("natural")
    y = [lp.add_variable(f"y_{j}", 0) for j in pieces]
    x = []
    for i in pieces:
        check()
        x.append([lp.add_variable(f"x_{i}_{j}", 0, 1, _category(relax)) for j in pieces])
        lp += linear((x[i][j], 1) for j in pieces) == 1, f"place_{i}"
        for j in pieces:
            lp += linear([(y[j], 1), (x[i][j], -heights[i])]) >= 0, f"height_{i}_{j}"
    for j in pieces:
        check()
        lp += linear((x[i][j], widths[i]) for i in pieces) <= problem.width, f"width_{j}"
    return _model(lp, [(y[j], 1) for j in pieces], partial(_assigned_levels, kinds))


def compact(problem: Problem, relax: bool, check: Check) -> Model:
    return _leader_model("compact", "y_{0}", problem, relax, check)


def cclp(problem: Problem, relax: bool, check: Check) -> Model:
    """A piece's demand on a lower concentrator is infinite, so those variables are left out.

    What remains is the compact model, with x_jj in the place of y_j.
    """
    return _leader_model("cclp", "x_{0}_{0}", problem, relax, check)


def partitioning(problem: Problem, relax: bool, check: Check) -> Model:
    patterns = list(islice(_patterns(problem), MAX_PATTERNS + 1))
    if len(patterns) > MAX_PATTERNS:
        raise InputError(
            f"the partitioning model lists every possible level, and this instance has more than "
            f"{MAX_PATTERNS:,}; the methods 'auto' and 'thesis' generate only those they need"
        )
    lp = pulp.LpProblem("partitioning")
    costs = []
    supply = defaultdict(list)
    for k, pattern in enumerate(patterns):
        check()
        most = min(problem.quantities[kind] // copies for kind, copies in pattern)
        z = lp.add_variable(f"z_{k}", 0, None if relax else most, _category(relax))
        costs.append((z, problem.level_height(pattern)))
        for kind, copies in pattern:
            supply[kind].append((z, copies))
    for kind, quantity in enumerate(problem.quantities):
        check()
        lp += linear(supply[kind]) == quantity, f"place_{kind}"

    def packing(values: Values) -> Packing:
        counts = (round(values[f"z_{k}"]) for k in range(len(patterns)))
        return {pattern: n for pattern, n in zip(patterns, counts, strict=True) if n > 0}

    return _model(lp, costs, packing)


BUILDERS: dict[str, Callable[[Problem, bool, Check], Model]] = {
    "natural": natural,
    "compact": compact,
    "cclp": cclp,
    "partitioning": partitioning,
}


def compact_on_sheets(problem: SheetProblem, relax: bool, check: Check) -> Model:
    """The compact model twice over: pieces join levels, and `z_i_k` puts level i on sheet k."""
    frame = only_frame(problem)
    kinds, widths, heights = _pieces(frame.problem, "compact", lambda n: n * (n + 1))
    lp = pulp.LpProblem("compact")
    y = _add_leaders(lp, "y_{0}", widths, frame.problem.width, relax, check)
    q = _add_leaders(lp, "q_{0}", heights, problem.kinds[0].length, relax, check, y)
    if problem.limits[0] < len(q):
        lp += linear((variable, 1) for variable in q) <= problem.limits[0], "stock"

    def cutting(values: Values) -> Cutting:
        sheet_of = _leader_of("z", len(kinds), values)
        sheets: dict[int, Counter[Pattern]] = defaultdict(Counter)
        for leader, level in _levels_by_leader(kinds, values).items():
            sheets[sheet_of[leader]][frame.outward(level)] += 1
        return Counter(Layout.of(0, levels) for levels in sheets.values())

    return _model(lp, [(variable, problem.costs[0]) for variable in q], cutting)


def only_frame(problem: SheetProblem) -> Frame:
    """Refuse, by name, the features that the compact model of sheets does not have."""
    if len(problem.costs) > 1 or len(set(problem.materials)) > 1:
        raise InputError("method 'compact' takes one size of sheet for one material; use 'auto'")
    require_plain(problem.frames[0].problem, "compact")
    if len(problem.kinds) > 1:
        raise InputError("method 'compact' needs the first cut 'across' or 'along'; or use 'auto'")
    return problem.frames[0]


def _leader_model(name: str, opens: str, problem: Problem, relax: bool, check: Check) -> Model:
    kinds, widths, heights = _pieces(problem, name, lambda n: n * (n + 1) // 2)
    lp = pulp.LpProblem(name)
    y = _add_leaders(lp, opens, widths, problem.width, relax, check)
    return _model(lp, list(zip(y, heights, strict=True)), partial(_assigned_levels, kinds))


def _add_leaders(
    lp: pulp.LpProblem,
    opens: str,
    sizes: list[int],
    room: int,
    relax: bool,
    check: Check,
    levels: Sequence[pulp.LpVariable] = (),
) -> list[pulp.LpVariable]:
    """Let each piece lead a level or join an earlier one; or each of `levels`, a sheet."""
    joins, placed, fits = ("z", "stack", "length") if levels else ("x", "place", "width")
    pieces = range(len(sizes))
    y = [lp.add_variable(opens.format(j), 0, 1, _category(relax)) for j in pieces]
    x = []
    for i in pieces:
        check()
        x.append([lp.add_variable(f"{joins}_{i}_{j}", 0, 1, _category(relax)) for j in range(i)])
        terms = [(variable, 1) for variable in [*x[i], y[i]]]
        row = linear([*terms, (levels[i], -1)]) == 0 if levels else linear(terms) == 1
        lp += row, f"{placed}_{i}"
    for j in pieces[:-1]:
        check()
        load = [(x[i][j], sizes[i]) for i in pieces[j + 1 :]]
        lp += linear([*load, (y[j], sizes[j] - room)]) <= 0, f"{fits}_{j}"
    return y


def _model(
    lp: pulp.LpProblem,
    costs: list[tuple[pulp.LpVariable, int]],
    packing: Callable[[Values], dict[Any, int]],
) -> Model:
    lp.setObjective(linear(costs))
    return Model(lp, costs, packing)


def _category(relax: bool) -> Literal["Continuous", "Integer"]:
    return "Continuous" if relax else "Integer"


def _pieces(
    problem: Problem, name: str, variables: Callable[[int], int]
) -> tuple[list[int], list[int], list[int]]:
    """Return the type, width and height of each copy, unless the model would be too large."""
    count = sum(problem.quantities)
    if variables(count) > MAX_VARIABLES:
        raise InputError(
            f"the {name} model of {count:,} pieces needs {variables(count):,} integer variables, "
            f"more than the limit of {MAX_VARIABLES:,}; use the method 'auto'"
        )
    kinds = [kind for kind, quantity in enumerate(problem.quantities) for _ in range(quantity)]
    return kinds, [problem.widths[k] for k in kinds], [problem.heights[k] for k in kinds]


def _leader_of(joins: str, count: int, values: Values) -> list[int]:
    """Read the x_i_j, or the z_i_j. What joins nothing leads."""
    leader_of = list(range(count))
    for name, value in values.items():
        if value > 0.5 and name.startswith(joins):
            _, member, leader = name.split("_")
            leader_of[int(member)] = int(leader)
    return leader_of


def _levels_by_leader(kinds: list[int], values: Values) -> dict[int, Pattern]:
    levels: dict[int, Counter[int]] = defaultdict(Counter)
    for kind, leader in zip(kinds, _leader_of("x", len(kinds), values), strict=True):
        levels[leader][kind] += 1
    return {leader: tuple(level.items()) for leader, level in levels.items()}


def _assigned_levels(kinds: list[int], values: Values) -> Packing:
    return Counter(_levels_by_leader(kinds, values).values())


def _patterns(problem: Problem) -> Iterator[Pattern]:
    """Yield every level that fits. Narrow types come first, so that no branch is a dead end."""
    order = sorted(range(problem.type_count), key=problem.widths.__getitem__)

    # Every subset of a level is yielded too, so the limit on patterns also limits the depth.
    def extend(pattern: Pattern, end: int, room: int) -> Iterator[Pattern]:
        for position in range(end):
            kind = order[position]
            width = problem.widths[kind]
            if width > room:
                break
            for copies in range(1, min(problem.quantities[kind], room // width) + 1):
                longer = (*pattern, (kind, copies))
                yield tuple(sorted(longer))
                yield from extend(longer, position, room - copies * width)

    return extend((), problem.type_count, problem.width)
