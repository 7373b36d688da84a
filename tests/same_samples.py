#!/usr/bin/env python3
"""Says how far apart two cf32 files are, and fails unless that is only rounding.

Usage: tests/same_samples.py A B
"""

import array
import math
import sys
from pathlib import Path

# Single precision rounds at about -140 dB, and a few hundred operations add up.
ROUNDING_DB = -110


def main(first: str, second: str) -> int:
    a, b = (array.array("f", Path(name).read_bytes()) for name in (first, second))
    error = sum((x - y) ** 2 for x, y in zip(a, b, strict=True)) / sum(x * x for x in a)
    print(f"{10 * math.log10(error):.0f} dB apart" if error else "the same")
    return 0 if error < 10 ** (ROUNDING_DB / 10) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
