"""`python -m ontiq_stim` is the `ontiq` command."""

import sys

from ._cli import main_of_process

if __name__ == "__main__":
    sys.exit(main_of_process())
