"""``python -m gpdcm_stan`` is the ``gpdcm`` command."""

import sys

from gpdcm_stan.cli import main

if __name__ == "__main__":
    sys.exit(main())
