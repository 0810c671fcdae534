"""`python -m filmrig`, for where the scripts folder is not on the PATH."""

import sys
from importlib.metadata import distribution

if __name__ == "__main__":
    # Going through the entry point keeps this package free of imports from the others.
    sys.exit(distribution("filmrig").entry_points["filmrig"].load()())
