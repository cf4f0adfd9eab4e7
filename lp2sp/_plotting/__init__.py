"""Pictures of a result: `layout` decides what goes where, and the other modules draw it."""
