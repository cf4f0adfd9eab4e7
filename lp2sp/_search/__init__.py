"""One tree loop; the methods plug their branching into it."""
