"""Column generation: the master LP on either engine, its pool of columns, and pricing."""
