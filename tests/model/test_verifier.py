"""The verifier passes a packing written by hand, and fails it after any one change."""

from dataclasses import replace

import pytest

from lp2sp import Block, Instance, Item, Level, Result, VerificationError, verify

INSTANCE = Instance(12, [Item(4.5, 6, 2), Item(2, 7, rotate=True)], kerf=1, trim=1, max_per_level=2)
FIRST = Level(0, 6, 1, (Block(0, 2, 1, 4.5, 6, False),))
SECOND = Level(7, 2, 1, (Block(1, 1, 1, 7, 2, True),))
SOUND = Result(INSTANCE, (FIRST, SECOND), 9, 9)


def first_block(**changes):
    level = replace(FIRST, blocks=(FIRST.blocks[0]._replace(**changes),))
    return replace(SOUND, levels=(level, SECOND))


def second_level(**changes):
    return replace(SOUND, levels=(FIRST, replace(SECOND, **changes)))


def test_the_sound_packing_passes():
    assert verify(SOUND) is None


@pytest.mark.parametrize(
    ("result", "fault"),
    [
        (first_block(x=0.9), "the trim"),
        (first_block(x=1.1), "wider than the strip"),
        (first_block(width=4.4), "wrong size"),
        (first_block(copies=1), "placed 1 times of 2"),
        (first_block(item=-1), "unknown item"),
        (first_block(rotated=True, width=6, height=4.5), "turns a fixed piece"),
        (second_level(y=6.5), "overlaps"),
        (second_level(height=1), "lower than its pieces"),
        (second_level(count=2), "placed 2 times of 1"),
        (second_level(blocks=()), "is empty"),
        (replace(SOUND, height=8, lower_bound=8), "stated height"),
        (replace(SOUND, lower_bound=10), "lower bound"),
        (replace(SOUND, instance=replace(INSTANCE, max_per_level=1)), "too many pieces"),
    ],
)
def test_each_fault_is_named(result, fault):
    with pytest.raises(VerificationError, match=fault):
        verify(result)
