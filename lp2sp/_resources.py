"""Where the notebooks and data/ are: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_BUNDLE = _PACKAGE / "_bundled"


def checkout_dir() -> Path | None:
    """The source tree that this package runs from, or None when it came from a wheel."""
    return None if _BUNDLE.is_dir() else _PACKAGE.parent


def data_dir() -> Path:
    return (checkout_dir() or _BUNDLE) / "data"


def notebooks_dir() -> Path:
    return (checkout_dir() or _BUNDLE) / "notebooks"
