"""Column generation: the LP on level counts, its pool of columns, and pricing."""
