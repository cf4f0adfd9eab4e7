"""Lists so long that the first plan alone takes seconds."""

import gc
import random

import lp2sp
from lp2sp import Item, Job, Stock
from lp2sp._solver.sheets import greedy


def test_a_long_list_with_no_time_is_packed_one_way_and_verified(monkeypatch):
    draw = random.Random(0)
    items = [Item(draw.randint(50, 700), draw.randint(50, 900)) for _ in range(5_200)]
    monkeypatch.delattr(greedy, "_merit")
    thresholds = gc.get_threshold()
    plan = lp2sp.solve(Job([Stock(1220, 2440)], items, kerf=3), time_limit=0)
    assert {sheet.first_cut for sheet in plan.sheets} == {"along"}
    assert plan.lower_bound <= plan.cost < 1.1 * plan.lower_bound
    assert gc.get_threshold() == thresholds
