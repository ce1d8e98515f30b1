"""Learn how often shocks to life expectancy come, their size, and what they leave."""

from dataclasses import replace
from functools import cache

import numpy as np
from fit_courses import (
    AHEAD,
    OBSERVED_WEIGHT,
    Series,
    Trial,
    all_series,
    read_trials,
    trial_at,
)
from protocol import populations
from scipy import stats
from scipy.optimize import minimize

from vitalnb.core.measures import e0
from vitalnb.forecasting.coefficients import Course, Shocks
from vitalnb.forecasting.outlook import rough_series
from vitalnb.forecasting.shocks import SIZES, aftermath, find_shocks
from vitalnb.forecasting.standard import maleness

HISTORY = 10  # years that a shock needs before it
FOLLOWED = 10  # years after it


def _yearly() -> list[Series]:
    return [series for series in all_series("mortality") if series.period == 1]


@cache
def _in_a_shock() -> list[tuple[Trial, int]]:
    """Each year that looked like a shock at the time, whether or not it passed.

    Only the HMD's count: the UN's years of crisis are mostly modelled.
    """
    every = [series for series in _yearly() if series.weight == OBSERVED_WEIGHT]
    for code, data in populations("mortality"):
        if data.years[0] < 1930:  # these add the World Wars and the influenza
            seen = rough_series(data.select(years=(None, 1949)), e0)
            seen = seen.where(seen.years >= 1900)
            every.append(
                Series(code, maleness(data.sex), OBSERVED_WEIGHT, 1, {"e0": seen})
            )
    found = []
    for series in every:
        years, values = series.leading.years, series.leading.values
        fallen = np.maximum.accumulate(values) - values > SIZES["mortality"].least
        for year in years[HISTORY:-1][fallen[HISTORY:-1]]:
            trial = trial_at(series, year, np.ones(len(years), bool))
            if (last := trial.past.leading.years[-1]) < year:
                future = series.where((years >= year) & (years <= year + FOLLOWED))
                found.append((replace(trial, future=future), year - last))
    return found


def _fit_aftermath(course: Course, start: Shocks, left_out: set[str]) -> Shocks:
    """The least absolute errors in the years after, each beside the shock's size."""
    every = [pair for pair in _in_a_shock() if pair[0].past.population not in left_out]
    trials, onset = zip(*every, strict=True)
    (readings,) = read_trials(list(trials), {"e0": course})
    losses = readings.path(course, None)[1:] - readings.truth
    loss, after = losses[np.array(onset) - 1, np.arange(len(onset))], AHEAD - onset
    known = (after > 0) & ~np.isnan(losses) & (loss > 0)
    after = np.maximum(after, 1)
    weights = (readings.weights / (1 + np.abs(loss)))[known]

    def shocks(x: np.ndarray) -> Shocks:
        return replace(start, passing=x[0], lasting=x[1])

    def misfit(x: np.ndarray) -> float:
        return weights @ np.abs(losses - aftermath(loss, after, shocks(x)))[known]

    bounds = [(0, 1), (0, 1)]
    return shocks(minimize(misfit, [0.5, 0.1], method="Nelder-Mead", bounds=bounds).x)


def fit_shocks(course: Course, left_out: set[str]) -> Shocks:
    """From the shocks since 1950, as seen in hindsight."""
    starts, shocked, count, sizes = 0, 0, 0, []
    for series in (s for s in _yearly() if s.population not in left_out):
        seen = series.leading
        found = find_shocks(seen, "mortality")
        normal = seen.where(~found)
        loss = np.interp(seen.years, normal.years, normal.values) - seen.values
        found &= loss > SIZES["mortality"].least
        sizes += list(loss[found])
        starts += np.sum(found[1:] & ~found[:-1])
        shocked, count = shocked + found.sum(), count + len(found)
    size_spread, _, size = stats.lognorm.fit(sizes, floc=0)
    chance, goes_on = starts / (count - shocked), 1 - starts / shocked
    start = Shocks(0, 0, chance, size, size_spread, goes_on)
    return _fit_aftermath(course, start, left_out)
