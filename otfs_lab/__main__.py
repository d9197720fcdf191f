"""`python -m otfs_lab` is the `otfs-lab` command."""

import sys

from otfs_lab.cli import main

if __name__ == "__main__":
    sys.exit(main())
