"""Install lp2sp in a clean environment outside the checkout, and use it as a newcomer would.

    python3 tests/check_install.py                        a wheel built from this checkout
    python3 tests/check_install.py git+file://localhost/x any other source that pip knows

It takes minutes and needs a package index, so CI runs it and pytest does not.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def check(home, source):
    venv.create(home / "env", with_pip=True)
    programs = home / "env" / ("Scripts" if os.name == "nt" else "bin")
    clean = {k: v for k, v in os.environ.items() if not k.startswith(("LP2SP_", "PYTHON"))}

    def run(program, *words, status=0):
        print(program, *words, flush=True)
        done = subprocess.run(
            [programs / program, *words], cwd=home, env=clean, capture_output=True, text=True
        )
        assert done.returncode == status, f"exit {done.returncode}\n{done.stdout}{done.stderr}"
        return done

    if (CHECKOUT / ".git").exists():
        manual = (CHECKOUT / "docs" / "install.md").read_text(encoding="utf-8")
        documented = re.search(r'pip install "(.*git\+file.*)/path/to/lp2sp"', manual)[1]
        here = documented + CHECKOUT.as_uri().removeprefix("file://")
        assert "Would install lp2sp" in run("pip", "install", "--dry-run", "--no-deps", here).stdout
    if source is None:
        run("pip", "wheel", "--no-deps", "--wheel-dir", "dist", CHECKOUT)
        source = next((home / "dist").glob("*.whl")).as_uri()

    run("pip", "install", "--no-compile", f"lp2sp @ {source}")
    installed = run("pip", "list").stdout
    assert not any(name in installed for name in ("jupyter", "ipython", "distributed")), installed
    (home / "parts.csv").write_text("width,height,quantity\n6,4,2\n4,3,3\n")
    outputs = ["plan.pdf", "plan.xlsx", "plan.dxf"]
    options = [word for name in outputs for word in ("-o", name)]
    for method in ("auto", "thesis"):
        solve = ("solve", "parts.csv", "--width", "10", "--method", method, "--json")
        result = json.loads(run("lp2sp", *solve, *options).stdout)
        assert (result["status"], result["height"]) == ("optimal", 11), result
    assert all((home / name).stat().st_size for name in outputs)
    refusal = run("lp2sp", "report", status=2).stderr
    assert "lp2sp[notebooks]" in refusal and "Traceback" not in refusal, refusal

    run("pip", "install", "--no-compile", f"lp2sp[notebooks] @ {source}")
    run("lp2sp", "notebooks", "mine")
    assert (home / "mine" / "enumeration.ipynb").exists()
    sample = ("--dataset", "generated", "--set", 'instances=["GEN0[12]_020_01"]')
    run("lp2sp", "report", "--notebook", "bounds", "mine/cut_list.ipynb", *sample, "--out", "pages")
    for name in ("index", "bounds-generated", "cut_list"):
        page = (home / "pages" / f"{name}.html").read_text(encoding="utf-8")
        assert str(home) not in page, f"{name}.html shows a path"
    print(f"The install works on Python {sys.version.split()[0]}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        check(Path(folder).resolve(), sys.argv[1] if sys.argv[1:] else None)
