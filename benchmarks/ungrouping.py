"""How well and how fast vn.ungroup recovers single ages that were pooled."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from protocol import populations
from scipy.interpolate import PchipInterpolator
from timing import seconds

import vitalnb as vn
from vitalnb.core.rates import Rates

YEAR = 2005
OPEN_AGE = 100
ABRIDGED = [0, 1, *range(5, OPEN_AGE + 1, 5)]
LAYOUTS = {
    "abridged": ABRIDGED,
    "abridged to 85+": [age for age in ABRIDGED if age <= 85],
    "ten-year": [0, 1, 5, *range(10, OPEN_AGE + 1, 10)],
}
MOTHERS = {"12-55": [12, *range(15, 55, 5)], "15-49": list(range(15, 50, 5))}
LAST_MOTHER = {"12-55": 55, "15-49": 49}
SPANS = (100, 200, 400)  # years
REPEATS = 3


def pooled(data: Rates, starts: Sequence[int]) -> Rates:
    """Single-age counts, summed into the groups that begin at `starts`."""
    rows = data.ages.get_indexer(starts)
    events, exposure = (
        pd.DataFrame(np.add.reduceat(grid.to_numpy(), rows), starts, data.years)
        for grid in (data.events, data.exposure)
    )
    last_width = int(data.ages[-1] - starts[-1] + 1)
    return type(data)(events, exposure, sex=data.sex, last_width=last_width)


def rates_alone(data: Rates) -> Rates:
    return type(data).from_rates(data.rates, **vars(data.about))


def spline_rates(grouped: Rates) -> pd.DataFrame:
    """The rival: a monotone spline through the log rates of the closed groups."""
    rates = grouped.rates.iloc[:-1, 0]
    middles = (grouped.ages + grouped.widths / 2)[:-1]
    spline = PchipInterpolator(middles[rates > 0], np.log(rates[rates > 0]))
    closed = np.exp(spline(np.arange(grouped.ages[-1]) + 0.5))
    return pd.DataFrame([*closed, grouped.rates.iloc[-1, 0]], columns=grouped.years)


def mortality_errors(data: Rates, starts: Sequence[int]) -> dict[str, float]:
    """The percentage of one year's deaths that each method misplaces."""
    truth = data.close_at(starts[-1])
    grouped = pooled(truth, starts)
    counts, rates = vn.ungroup(grouped), vn.ungroup(rates_alone(grouped))
    guesses = {
        "counts": counts.events,
        "counts' rates": counts.rates * truth.exposure,
        "rates alone": rates.rates * truth.exposure,
        "spline": spline_rates(grouped) * truth.exposure,
    }
    deaths = truth.events.to_numpy()[:-1]
    return {
        name: 100 * np.abs(guess.to_numpy()[:-1] - deaths).sum() / deaths.sum()
        for name, guess in guesses.items()
    }


def fertility_errors(truth: Rates, starts: Sequence[int]) -> pd.DataFrame:
    """The absolute error in the mean and variance of the age at birth, by year."""
    grouped = pooled(truth, starts)
    guesses = {
        "grouped": grouped,
        "counts": vn.ungroup(grouped),
        "rates alone": vn.ungroup(rates_alone(grouped)),
    }
    measures = partial(vn.summarize, measures=["mab", "vab"])
    errors = {name: measures(each) - measures(truth) for name, each in guesses.items()}
    return pd.concat(errors, axis=1).abs()


def speed(years: int) -> dict[str, float]:
    """Seconds to ungroup so many years of abridged French mortality."""
    france = dict(populations("mortality"))["FRATNP"].close_at(OPEN_AGE)
    grouped = pooled(france.select(years=(YEAR - SPANS[0] + 1, YEAR)), ABRIDGED)
    deaths, exposure = (
        pd.DataFrame(np.tile(grid, years // SPANS[0]), ABRIDGED)
        for grid in (grouped.events, grouped.exposure)
    )
    counts = vn.Mortality(deaths, exposure, france.sex)
    return {
        name: seconds(partial(vn.ungroup, data), REPEATS)
        for name, data in (("counts", counts), ("rates alone", rates_alone(counts)))
    }


def main() -> None:
    series = [data.select(years=YEAR) for _, data in populations("mortality")]
    misplaced = {
        name: pd.DataFrame(mortality_errors(data, starts) for data in series).mean()
        for name, starts in LAYOUTS.items()
    }
    print(f"Deaths misplaced in {YEAR} (%), mean of {len(series)} HMD series.")
    print("All but 'counts' multiply rates by the true exposures.")
    print(pd.DataFrame(misplaced).T.round(2))

    errors = {
        name: pd.concat(
            fertility_errors(data.select(ages=(starts[0], LAST_MOTHER[name])), starts)
            for _, data in populations("fertility")
        ).mean()
        for name, starts in MOTHERS.items()
    }
    print("\nMean absolute error from five-year groups, all HFD years")
    print(pd.DataFrame(errors).T.round(3))

    print("\nSeconds, by number of years")
    print(pd.DataFrame({years: speed(years) for years in SPANS}).T.round(2))


if __name__ == "__main__":
    main()
