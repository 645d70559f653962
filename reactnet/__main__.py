"""`python -m reactnet` is the command `reactnet`."""

import sys

from reactnet.cli import main

if __name__ == "__main__":
    sys.exit(main())
