"""Measure the coverage of every interval and the level of every test: `make calibration`."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from calibration import CONSERVATIVE, LONG, STUDIES, error_rates

COUNT, EVERY = 2000, STUDIES | LONG

if __name__ == "__main__":
    names, passed = [name for name in EVERY if all(x in name for x in sys.argv[1:])], True
    print("| Study | Setting | Coverage of 95% intervals | Level of 5% tests |\n|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for name, rates in zip(
            names, pool.map(partial(error_rates, count=COUNT), names), strict=True
        ):
            cells = {"cover": [], "reject": []}
            for key, rate in rates.items():
                kind, what = key.split(": ")
                cells[kind].append(f"{what} {1 - rate if kind == 'cover' else rate:.1%}")
                passed &= rate <= 0.07 and (rate >= 0.03 or name in CONSERVATIVE)
            row = [name, EVERY[name].func.__doc__, *map(", ".join, cells.values())]
            print(f"| {' | '.join(row)} |", flush=True)
    sys.exit(not passed)
