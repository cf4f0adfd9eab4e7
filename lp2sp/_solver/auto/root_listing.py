"""A second tree beside that on counts: the listing of the root, searched a little at a time.

Where levels hold few pieces, as in most cut lists, it often ends first. If the whole gap takes too
many patterns, it aims at a lower height: it then finds the optimum, or proves that height a bound.
"""

from lp2sp._solver.colgen.count_master import CountMaster, Relaxation
from lp2sp._solver.run import Run
from lp2sp._solver.search.effort import Effort
from lp2sp._solver.search.nodes import CountNode

from .listing import Listing, list_node

_FIRST_PATTERNS = 1_000
_MOST_PATTERNS = 16_000
_NODES_A_TURN = 20
_SHRINK = 0.8


class RootListing:
    def __init__(
        self, run: Run, effort: Effort, master: CountMaster, root: CountNode, relaxation: Relaxation
    ) -> None:
        self._run, self._root, self._relaxation = run, root, relaxation
        self._effort, self._master = effort, master
        self._listing: Listing | None = None
        self._patterns = _FIRST_PATTERNS
        # Without rotation the tree on counts is the stronger, and gets a long head start.
        self._start = 10_000_000 if run.problem.upright_types else 200_000_000

    @property
    def has_work(self) -> bool:
        if self._run.proved or self._effort.total < self._start:
            return False
        return self._listing is not None or self._patterns <= _MOST_PATTERNS

    def advance(self) -> None:
        if self._listing is None:
            self._listing = self._widest_listing()
            self._patterns *= 2
        if self._listing is not None:
            self._listing.search(_NODES_A_TURN)
            self._run.raise_bound(self._root.bound)
            if not self._listing.is_open:
                self._listing = None

    def _widest_listing(self) -> Listing | None:
        """List up to the highest target that the patterns allow, if it is well above the bound."""
        run, floor = self._run, self._relaxation.bound
        target = run.height
        while target > run.bound + (run.height - run.bound) // 4:
            arguments = run, self._effort, self._master, self._root, self._relaxation
            if listing := list_node(*arguments, self._patterns, target):
                return listing
            target = floor + int((target - floor) * _SHRINK)
        return None
