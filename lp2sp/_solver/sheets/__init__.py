"""Level bin packing: a second layer of columns above the strip's levels."""
