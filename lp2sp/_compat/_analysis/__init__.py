"""What the analysis notebooks of lp2sp 0.1.0 call: a module for each, and their `Study`."""

from lp2sp.analysis import _search_claims as claims
from lp2sp.analysis._frames import show_failures

from .study import Study

__all__ = ["Study", "claims", "show_failures"]
