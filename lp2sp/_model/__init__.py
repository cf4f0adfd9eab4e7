"""What users hold: items, instances, plans, exact sizes, errors, and the verifier."""
