"""`python -m gridres_geo` is the `gridres` command."""

import sys

from gridres_geo.cli import main

if __name__ == "__main__":
    sys.exit(main())
