"""The branch-and-price algorithm of the thesis, chapter 3."""
