"""The entry points, which join the solver to the files."""
