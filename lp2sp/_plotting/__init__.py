"""Pictures of a result: `layout` decides what goes where, and `svg` and `figures` draw it."""
