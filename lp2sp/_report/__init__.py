"""Reports: run the notebooks of a profile, and turn them into self-contained HTML pages."""
