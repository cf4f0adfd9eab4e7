"""The heuristics work on groups of levels; here they meet the textbook's, a piece at a time."""

import random

import pytest
from brute_force import optimum, random_instance

import lp2sp


def piece_by_piece(instance, method):
    pieces = [(i.height, i.width) for i in instance.items for _ in range(i.quantity)]
    rooms, total = [], 0
    for height, width in sorted(pieces, reverse=True):
        first = max(len(rooms) - 1, 0) if method == "nfdh" else 0
        fitting = [at for at in range(first, len(rooms)) if rooms[at] >= width]
        if fitting:
            rooms[min(fitting, key=rooms.__getitem__) if method == "bfdh" else fitting[0]] -= width
        else:
            rooms.append(instance.width - width)
            total += height
    return total


@pytest.mark.parametrize("method", ["nfdh", "ffdh", "bfdh"])
def test_heights_are_the_textbooks(method):
    for seed in range(200):
        instance = random_instance(random.Random(seed), most_pieces=60)
        assert lp2sp.solve(instance, method).height == piece_by_piece(instance, method), seed


def test_a_heuristics_bound_is_valid():
    for seed in range(100):
        instance = random_instance(random.Random(seed))
        assert lp2sp.solve(instance, "nfdh").lower_bound <= optimum(instance), seed
