"""The code behind the analysis notebooks: a module for each, and the `Study` that they share."""

from .study import Study, show_failures

__all__ = ["Study", "show_failures"]
