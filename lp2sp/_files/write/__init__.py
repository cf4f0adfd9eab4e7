"""Writers: summaries, tables and drawings."""
