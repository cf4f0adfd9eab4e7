"""The algorithms. They see whole numbers only; `methods` is the table of them."""
