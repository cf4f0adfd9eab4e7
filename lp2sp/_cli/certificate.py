"""The flag --certificate of `lp2sp solve`."""

import argparse
import os
import sys
from pathlib import Path

from lp2sp._files.disk import check_writable
from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.job import Job
from lp2sp._model.sheet_plan import SheetPlan
from lp2sp._model.sizes import checked_size, exact
from lp2sp._model.strip_plan import StripPlan


def checked_path(args: argparse.Namespace, outputs: list[Path], instance: Instance | Job) -> Path:
    """Refuse, before the solve, a name under which the certificate could not be kept."""
    path = Path(os.path.expanduser(args.certificate))
    check_writable(path, instance)
    if path.resolve() in [output.resolve() for output in outputs]:
        raise InputError(f"{path} is named for both the plan and the certificate; choose two names")
    if not any(output.suffix.lower() == ".json" for output in outputs):
        _say("a certificate is checked against a saved plan; add -o plan.json to keep one")
    return path


def write(plan: StripPlan | SheetPlan, path: Path, args: argparse.Namespace) -> bool:
    """Write the certificate, and say how far it reaches. Return whether it was written."""
    from lp2sp._api.certificates import certify

    seconds = 0 if plan.stats["stopped"] == "interrupted" else args.time_limit
    try:
        written = certify(plan, path, time_limit=seconds)
    except InputError as error:
        _say(f"error: {error}")
        return False
    _say(f"wrote {path}")
    proved = checked_size(written["lower_bound"], "the bound", zero_allowed=True)
    if exact(proved) < exact(plan.lower_bound):
        _say(
            f"the certificate proves a lower bound of {proved}, which is less than the plan's "
            f"{plan.lower_bound}"
        )
    return True


def _say(message: str) -> None:
    print(f"lp2sp: {message}", file=sys.stderr)
