"""Time and memory for all measures, four threshold ages and moments to order 4, on many life tables."""

import time
import tracemalloc

import numpy as np
import pandas as pd

import vitalnb as vn


def life_tables(count: int) -> vn.Mortality:
    """Noisy Siler schedules on ages 0 to 110+, from high mortality to low."""
    rng, x = np.random.default_rng(0), np.arange(111)[:, None] + 0.5
    level = rng.uniform(-3, 1, count)
    rates = np.exp(level) * (0.05 * np.exp(-x) + 1e-3) + np.exp(level / 2 - 10 + 0.095 * x)
    return vn.Mortality.from_rates(pd.DataFrame(rates * rng.lognormal(0, 0.05, rates.shape)), sex="female")


def describe(data: vn.Mortality) -> None:
    vn.summarize(data)
    for measure in ("gini", "edagger", "entropy", "variance"):
        vn.threshold_age(data, measure)
    vn.moments(data, order=4)


def measured(count: int) -> tuple[float, float]:
    """The least CPU seconds of three runs, and the peak megabytes allocated in a fourth."""
    data, seconds = life_tables(count), []
    for _ in range(3):
        start = time.process_time()
        describe(data)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    describe(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def main() -> None:
    print("| Life tables | CPU seconds | Microseconds a table | Peak MB allocated |\n|---:|---:|---:|---:|")
    for count in (2_500, 5_000, 10_000, 20_000):
        seconds, megabytes = measured(count)
        print(f"| {count:,} | {seconds:.2f} | {1e6 * seconds / count:.0f} | {megabytes:.0f} |")


if __name__ == "__main__":
    main()
