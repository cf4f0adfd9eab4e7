"""Solvers that misbehave on cue. An instance's name gives the cue, so one batch can mix them."""

import os
import subprocess
import sys
import time
from pathlib import Path

import lp2sp


def one_level_each(instance):
    return [[index] for index, item in enumerate(instance.items) for _ in range(item.quantity)]


def logged(instance, folder):
    """Leave a file for each call. `hang` waits while the file `hold` exists, with a child."""
    Path(folder, f"{instance.name} {time.time_ns()}.call").touch()
    if instance.name == "hang" and Path(folder, "hold").exists():
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        Path(folder, "pids.tmp").write_text(f"{os.getpid()} {child.pid}")
        Path(folder, "pids.tmp").replace(Path(folder, "pids"))
        time.sleep(600)
    return one_level_each(instance)


def moody(instance):
    print("noise on standard output")
    match instance.name:
        case "raises":
            return 1 / 0
        case "exits":
            os._exit(7)
        case "quits":
            sys.exit(0)
        case "interrupts":
            raise KeyboardInterrupt
        case "sleeps":
            time.sleep(600)
        case "refuses":
            raise lp2sp.InputError("not my kind of instance")
        case "gives_up":
            return None
        case "drops":
            return one_level_each(instance)[1:]
        case "crowds":
            return [sum(one_level_each(instance), [])]  # noqa: RUF017
        case "babbles":
            return 42
        case "boasts":
            height = sum(item.height * item.quantity for item in instance.items)
            return {"levels": one_level_each(instance), "lower_bound": height}
        case "swaps":
            return lp2sp.solve(lp2sp.Instance(5, [lp2sp.Item(1, 1)]), "ffdh")
    return one_level_each(instance)
