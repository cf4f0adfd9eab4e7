"""What notebooks copied from lp2sp 0.1.0 import, and nothing else needs.

They look for `_analysis`, `_report` and `_tour` in `lp2sp.experiments`, which has this folder on
its search path. Nothing in the package imports from here.
"""
