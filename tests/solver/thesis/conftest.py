import _thread
import random
import signal
import threading

import brute_force
import pytest

from lp2sp import Instance, Item


@pytest.fixture(scope="session")
def small_cases():
    """Seeded (instance, optimum) pairs. Every other one has tight widths, which need branching."""
    cases = []
    for seed in range(40):
        rng = random.Random(seed)
        if seed % 2:
            instance = brute_force.random_instance(rng)
        else:
            tallest = rng.choice([2, 4, 9])
            sizes = [(rng.randint(4, 12), rng.randint(1, tallest)) for _ in range(6)]
            instance = Instance(20, [Item(*size, rng.choice([1, 1, 2])) for size in sizes])
        cases.append((instance, brute_force.optimum(instance)))
    return cases


@pytest.fixture(scope="session")
def stubborn():
    """Many equal heights: far too hard for the thesis's method or a MIP to prove in a test."""
    rng = random.Random(3)
    return Instance(100, [Item(rng.randint(5, 45), rng.randint(1, 12)) for _ in range(90)])


@pytest.fixture(scope="session")
def shelves():
    """Decimals, kerf, trim and quantities, and a common step of 2.5 in the heights."""
    items = [Item(4.5, 7, 3), Item(3, 4.5, 2), Item(2.2, 2, 2)]
    return Instance(11, items, kerf=0.5, trim=0.25)


@pytest.fixture
def ctrl_c():
    """`ctrl_c(seconds)` interrupts the test's thread after a while."""
    timers = []
    # A job started in the background inherits an ignored SIGINT.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(seconds):
        timers.append(threading.Timer(seconds, _thread.interrupt_main))
        timers[-1].start()

    yield start
    for timer in timers:
        timer.cancel()
    signal.signal(signal.SIGINT, inherited)
