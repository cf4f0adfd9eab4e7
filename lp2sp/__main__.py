"""`python -m lp2sp` is the `lp2sp` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
