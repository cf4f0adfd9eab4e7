"""One protocol for linear programs, on HiGHS and on PuLP with CBC."""
