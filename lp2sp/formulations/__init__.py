"""The four formulations of the thesis, each as a `pulp.LpProblem` to read, solve or write.

The objective is the height in the instance's units. Pieces are numbered from 0, tallest first and
then widest first, one number for each copy. `relax=True` gives the linear relaxation.
"""

from fractions import Fraction

import pulp

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.job import Job
from lp2sp._solver.lp.engines import check_engine
from lp2sp._solver.lp.pulp_versions import linear
from lp2sp._solver.mip.engines import relaxation_value
from lp2sp._solver.mip.models import BUILDERS, Model, compact_on_sheets
from lp2sp._solver.problem import require_plain
from lp2sp._solver.scaling import Scaling
from lp2sp._solver.sheets.scaling import independent_parts

__all__ = ["cclp", "compact", "natural", "partitioning", "relaxation_bound"]


def natural(instance: Instance, *, relax: bool = False) -> pulp.LpProblem:
    """`x_i_j` puts piece i in level j, whose height is `y_j`."""
    return _in_instance_units(instance, "natural", relax)


def compact(instance: Instance | Job, *, relax: bool = False) -> pulp.LpProblem:
    """Lodi, Martello and Vigo's model: `y_j` opens a level with piece j, `x_i_j` adds piece i.

    For a `Job` the objective is the cost: `q_k` opens a sheet with level k, `z_i_k` adds level i.
    """
    if isinstance(instance, Instance):
        return _in_instance_units(instance, "compact", relax)
    if not isinstance(instance, Job):
        raise InputError(f"a formulation needs an Instance or a Job, not {instance!r:.60}")
    part, *others = independent_parts(instance)
    if others:
        raise InputError("the compact model takes one material")
    model = compact_on_sheets(part.problem, relax, lambda: None)
    model.lp.setObjective(linear((q, float(part.cost(cost))) for q, cost in model.costs))
    return model.lp


def cclp(instance: Instance, *, relax: bool = False) -> pulp.LpProblem:
    """Capacitated concentrator location: `x_j_j` opens piece j, and `x_i_j` assigns i to it."""
    return _in_instance_units(instance, "cclp", relax)


def partitioning(instance: Instance, *, relax: bool = False) -> pulp.LpProblem:
    """Set partitioning over every possible level: `z_k` counts the levels cut to pattern k."""
    return _in_instance_units(instance, "partitioning", relax)


def relaxation_bound(instance: Instance, name: str, engine: str = "highs") -> float:
    """Return the value of a formulation's linear relaxation, unrounded."""
    check_engine(engine)
    scaling, model = _build(instance, name, relax=True)
    return max(float(scaling.length(Fraction(relaxation_value(model.lp, engine)))), 0.0)


def _build(instance: Instance, name: str, relax: bool) -> tuple[Scaling, Model]:
    if not isinstance(instance, Instance):
        raise InputError(f"a formulation needs an Instance (see lp2sp.read), not {instance!r:.60}")
    if name not in tuple(BUILDERS):
        raise InputError(f"unknown formulation {name!r}; choose from {', '.join(BUILDERS)}")
    scaling = Scaling(instance)
    require_plain(scaling.problem, name)
    return scaling, BUILDERS[name](scaling.problem, relax, lambda: None)


def _in_instance_units(instance: Instance, name: str, relax: bool) -> pulp.LpProblem:
    scaling, model = _build(instance, name, relax)
    offset = scaling.length(0)
    step = scaling.length(1) - offset
    terms = [(variable, float(cost * step)) for variable, cost in model.costs]
    if offset:
        # The last level needs no kerf. A fixed variable says so, as files may drop a constant.
        terms.append((model.lp.add_variable("last_kerf", 1, 1), float(offset)))
    model.lp.setObjective(linear(terms))
    return model.lp
