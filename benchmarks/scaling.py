"""Time and memory of `auto` beside PackingSolver as instances grow: `python benchmarks/scaling.py`.

Each run is a fresh process, so start-up counts. Needs the `dev` extra, and `peer` for the peer.
"""

import argparse
import importlib.util
import json
import random
import subprocess
import sys
import time
from contextlib import suppress
from fractions import Fraction

import psutil

import lp2sp

# name: types, the factor on quantities of 1 to 3, steps to the millimetre, rotation
CASES = {
    "100 types": (100, 1, 1, False),
    "1,000 types": (1_000, 1, 1, False),
    "10,000 types": (10_000, 1, 1, False),
    "100 types, quantities x10": (100, 10, 1, False),
    "100 types, quantities x1,000": (100, 1_000, 1, False),
    "1,000 types, quantities x1,000": (1_000, 1_000, 1, False),
    "10,000 types, quantities x50": (10_000, 50, 1, False),
    "100 types, sizes to 0.001 mm": (100, 1, 1_000, False),
    "10,000 types, sizes to 0.001 mm": (10_000, 1, 1_000, False),
    "100 types, rotation": (100, 1, 1, True),
    "10,000 types, rotation": (10_000, 1, 1, True),
}


def make(case):
    """Pieces of 50 to 700 mm by 50 to 900 mm, for a strip of 1,500 mm."""
    types, factor, steps, rotate = CASES[case]
    rng = random.Random(types)

    def size(most):
        return Fraction(round(rng.uniform(50, most) * steps), steps)

    items = [lp2sp.Item(size(700), size(900), rng.randint(1, 3) * factor) for _ in range(types)]
    return lp2sp.Instance(1500, items, rotate=rotate)


def solve_here(case, method, time_limit):
    from lp2sp.experiments import _peer

    instance = make(case)
    started = time.perf_counter()
    if method == "packingsolver":
        try:
            result = _peer.solve(instance, time_limit)
        except lp2sp.VerificationError:
            print(json.dumps({"failure": "invalid answer"}))
            return
    else:
        result = lp2sp.solve(instance, method, time_limit, progress=False)
    seconds = time.perf_counter() - started
    if result is None:
        print(json.dumps({"failure": "no packing"}))
        return
    answer = {"height": float(result.height), "gap": result.gap, "pieces": instance.piece_count}
    print(json.dumps({"seconds": seconds, **answer}))


def measure(case, method, time_limit):
    """Solve in another process, watching its memory. One that overruns threefold is ended."""
    arguments = "--child", case, method, "--time-limit", str(time_limit)
    child = psutil.Popen([sys.executable, __file__, *arguments], stdout=subprocess.PIPE)
    deadline, peak, failure = time.perf_counter() + 3 * time_limit + 10, 0, "crashed"
    while child.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, child.memory_info().rss)
            if time.perf_counter() > deadline:
                failure = "overran"
                child.kill()
        time.sleep(0.01)
    output = child.communicate()[0]
    return {"megabytes": peak / 1e6, **(json.loads(output) if output else {"failure": failure})}


def row(case, time_limit, with_peer):
    first, ours = measure(case, "auto", 0), measure(case, "auto", time_limit)
    cells = [case, f"{ours['pieces']:,}", f"{first['seconds']:.2f}", f"{ours['seconds']:.2f}"]
    cells += [f"{ours['megabytes']:.0f}", f"{ours['gap']:.3%}" if ours["gap"] else "proved"]
    peer = measure(case, "packingsolver", time_limit) if with_peer else {}
    if "height" in peer:
        cells += [f"{peer['height'] / ours['height']:.4f}"]
        cells += [f"{peer[key] / ours[key]:.1f}" for key in ("seconds", "megabytes")]
    else:
        cells += [peer.get("failure", "absent"), "", ""]
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--case", action="append", choices=CASES)
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        solve_here(*args.child, args.time_limit)
        return
    with_peer = not args.no_peer and importlib.util.find_spec("packingsolver") is not None
    print("| Case | Pieces | First packing, s | Time, s | Memory, MB | Gap ", end="")
    print("| Peer's height | Peer's time | Peer's memory |\n|" + " --- |" * 9)
    for case in args.case or CASES:
        print(row(case, args.time_limit, with_peer), flush=True)


if __name__ == "__main__":
    main()
