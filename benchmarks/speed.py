"""Every speed figure in one run: `make bench`, or `make bench ARGS=core` for one part."""

import importlib
import sys

from benchmarks.measure import describe_machine

PARTS = (
    "core",
    "scenarios",
    "strikes",
    "american",
    "surface",
    "wire",
    "chain",
    "stock",
    "account",
    "start",
)

if __name__ == "__main__":
    describe_machine()
    for part in sys.argv[1:] or PARTS:
        if part not in PARTS:
            sys.exit(f"Choose from {', '.join(PARTS)}.")
        importlib.import_module(f"benchmarks.{part}").main()
