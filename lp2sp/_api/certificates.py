"""`certify` writes out the proof of a plan's bound, and `check` verifies a plan and its proof."""

import json
import os
import time
from pathlib import Path
from typing import Any

from lp2sp import checker
from lp2sp._files.disk import check_writable, replacing
from lp2sp._files.stored import stored_json
from lp2sp._model.errors import InputError, VerificationError
from lp2sp._model.sheet_plan import SheetPlan
from lp2sp._model.strip_plan import StripPlan
from lp2sp._model.verify import verify

from .solving import checked_time_limit

FilePath = str | os.PathLike[str]


def certify(
    plan: StripPlan | SheetPlan, path: FilePath | None = None, *, time_limit: float | None = 60
) -> dict[str, Any]:
    """Return a certificate of the plan's lower bound as JSON data, and write it to `path` if given.

    Where `time_limit`, Ctrl-C or the checker's rules stop it short, its "lower_bound" is less than
    the plan's.
    """
    from lp2sp._solver.proofs.builder import build

    if not isinstance(plan, StripPlan | SheetPlan):
        raise InputError(f"certify needs what lp2sp.solve returns, not {plan!r:.60}")
    deadline = time.perf_counter() + checked_time_limit(time_limit)
    target = None if path is None else Path(os.path.expanduser(path))
    if target:
        check_writable(target, plan.instance)
    verify(plan)
    try:
        certificate = build(_document(plan), deadline)
    except (checker.Refused, checker.Unreadable) as error:
        raise InputError(f"no certificate can be made: {error}") from None
    if target:
        text = json.dumps(certificate, separators=(",", ":")).replace('{"rule"', '\n{"rule"')
        with replacing(target) as file:
            file.write(text.encode() + b"\n")
    return certificate


def check(
    plan: StripPlan | SheetPlan | FilePath,
    certificate: dict[str, Any] | FilePath,
    *,
    time_limit: float | None = checker.SECONDS,
) -> checker.Verdict:
    """Verify a plan and its certificate, each given as an object or a file, and say what is proved.

    A wrong plan or proof raises `VerificationError`, and an unreadable one `InputError`. A sound
    proof of less than the plan's bound gives a verdict that is not `complete`.
    """
    seconds = checked_time_limit(time_limit)
    try:
        return checker.check(_document(plan), _document(certificate), seconds)
    except checker.Unreadable as error:
        raise InputError(str(error)) from None
    except checker.Refused as error:
        raise VerificationError(str(error)) from None


def _document(source: Any) -> Any:
    if isinstance(source, StripPlan | SheetPlan):
        return json.loads(stored_json(source))
    if isinstance(source, str | os.PathLike):
        return checker.load(os.path.expanduser(source))
    return source
