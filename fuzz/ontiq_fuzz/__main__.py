"""`python -m ontiq_fuzz` is the `ontiq-fuzz` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
