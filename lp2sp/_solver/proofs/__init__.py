"""Certificates: the search for a proof that `lp2sp.checker` accepts."""
