"""What numba gains end to end, start-up counted: `python benchmarks/compiled.py`.

Each instance is solved by a new `lp2sp solve` process, with and without compiled kernels.
"""

import argparse
import fnmatch
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import lp2sp
from lp2sp._solver.jit import warm_up


def solve(path, time_limit, compiled):
    """Return the seconds that the command took, and whether it proved its packing."""
    arguments = "-m", "lp2sp", "solve", path, "--json", "--quiet", "--time-limit", str(time_limit)
    environment = {**os.environ, "NUMBA_DISABLE_JIT": str(int(not compiled))}
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, check=True
    )
    return time.perf_counter() - started, json.loads(done.stdout)["status"] == "optimal"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dataset", default="generated")
    parser.add_argument("--instance", default="*_100_*")
    parser.add_argument("--time-limit", type=float, default=10)
    args = parser.parse_args()
    warm_up()  # the one compilation after installing is not counted
    instances = lp2sp.datasets.load(args.dataset)
    runs = {True: [], False: []}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        for name in fnmatch.filter(instances, args.instance):
            lp2sp.solve(instances[name], "nfdh").save(path)
            for compiled, results in runs.items():
                results.append(solve(path, args.time_limit, compiled))
    for compiled, results in runs.items():
        seconds, proved = map(sum, zip(*results, strict=True))
        form = "with numba" if compiled else "without"
        print(f"{form}: {proved} of {len(results)} proved, {seconds:.1f} s in all")


if __name__ == "__main__":
    main()
