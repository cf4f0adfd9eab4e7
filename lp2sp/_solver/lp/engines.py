"""The LP engines by name. Each is imported when it is first asked for."""

from numpy.typing import ArrayLike

from lp2sp._model.errors import InputError

from .master import Master

ENGINES = ("highs", "cbc")


def new_master(engine: str, row_lower: ArrayLike, row_upper: ArrayLike) -> Master:
    check_engine(engine)
    if engine == "highs":
        from .highs_master import HighsMaster

        return HighsMaster(row_lower, row_upper)
    from .pulp_master import PulpMaster

    return PulpMaster(row_lower, row_upper)


def check_engine(engine: str) -> None:
    if engine not in ENGINES:
        raise InputError(f"unknown engine {engine!r}; choose from {', '.join(ENGINES)}")
