"""The default method: branch-and-price on level counts. See docs/algorithm.md."""
