"""What the methods share: the tree, its nodes and branching, and the sweep."""
