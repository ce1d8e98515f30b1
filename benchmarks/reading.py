"""Time and memory of `vn.read` as a file grows to ten times the pooled file of the Human Fertility Database.

The files are made up, in the HFD's layout. The pooled file is taken as 35 populations of 65 years.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import megabytes, seconds

import vitalnb as vn

POOLED_ROWS, AGES = 100_000, range(12, 56)


def write_file(path: Path, populations: int, years: int) -> int:
    """Write fertility rates in the pooled layout, and return the number of rows."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write(
            "Period fertility rates by calendar year and age\nLast modified: 01/01/2024\nCode Year Age ASFR\n"
        )
        for population in range(populations):
            for year in range(1950, 1950 + years):
                rates = zip(AGES, rng.uniform(0, 0.2, len(AGES)), strict=True)
                file.writelines(
                    f"P{population:<6} {year} {age:>6} {rate:>12.5f}\n"
                    for age, rate in rates
                )
    return populations * years * len(AGES)


def main() -> None:
    populations = POOLED_ROWS // (65 * len(AGES)) + 1
    cases = {
        "pooled file, one population read": (populations, 65),
        "10 times the pooled file": (10 * populations, 65),
        "one population, every row read": (1, 500),
        "10 times the years": (1, 5000),
    }
    print("| File | Rows | Size (MB) | Seconds | Peak MB |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "asfrRR.txt")
        for name, shape in cases.items():
            rows, job = (
                write_file(path, *shape),
                partial(vn.read, path, population="P0"),
            )
            time, peak = seconds(job, 3), megabytes(job)
            print(
                f"| {name} | {rows:,} | {path.stat().st_size / 1e6:.1f} | {time:.2f} | {peak:.0f} |"
            )


if __name__ == "__main__":
    main()
