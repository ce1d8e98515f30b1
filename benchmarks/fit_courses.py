"""Learn each leading measure's usual pace, its own drift's weight and its spread."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from protocol import SEXES, code_of, folder, populations, recent, world
from scipy import stats
from scipy.optimize import least_squares, minimize

from vitalnb.core.grids import Array
from vitalnb.forecasting.coefficients import Course
from vitalnb.forecasting.level import (
    CEILING,
    MOTIONS,
    Level,
    error_variance,
    own_drift,
    project,
    read_levels,
)
from vitalnb.forecasting.observations import Observations
from vitalnb.forecasting.outlook import LEADING, recent_years, rough_series
from vitalnb.forecasting.shocks import find_shocks
from vitalnb.forecasting.standard import maleness

FURTHEST = 30  # years ahead
EVERY = 5  # years between origins
HISTORY = 15  # years that an origin needs before it
LOOKED_AT = 40  # years before an origin in which shocks are sought
OBSERVED_WEIGHT = 4  # of the HMD's and HFD's series, beside the UN's

_FERTILITY_STAGES = np.log([1.2, 1.6, 2.1, 3.0, 4.5, 6.0, 7.5])
_STAGES = {"e0": np.array([35.0, 50, 60, 70, 77, 84, CEILING])}
_STARTS = {  # the pace, the anchor and a typical year's error that the search starts at
    "e0": (0.25, 0.0, 0.2),
    "tfr": (0.0, 0.0, 0.02),
    "mab": (0.0, np.log(28), 0.002),
    "vab": (0.0, np.log(35), 0.01),
}
LEAST_PULL = 0.02  # on the timing of births, so that it settles within a century or two


@dataclass(frozen=True)
class Series:
    """A population's leading measures, on the scales on which they are forecast."""

    population: str
    male: float
    weight: float
    period: int
    seen: dict[str, Observations]

    def where(self, kept: Array) -> "Series":
        return replace(self, seen={k: v.where(kept) for k, v in self.seen.items()})

    @property
    def leading(self) -> Observations:
        return next(iter(self.seen.values()))


def yearly_un_e0() -> Iterator[Series]:
    for sex, file in zip(SEXES, ("e0F.txt", "e0M.txt"), strict=True):
        table = pd.read_csv(folder() / "world" / file, sep="\t", index_col="country")
        for name, row in table.drop(columns="country_code").iterrows():
            values = row.to_numpy()
            seen = Observations(row.index.astype(int).to_numpy(), values, 0 * values)
            yield Series(code_of(name), maleness(sex), 0.5, 1, {"e0": seen})


@cache
def all_series(kind: str) -> list[Series]:
    """Every series from 1950. The UN's mortality comes by period and by year."""
    newest = {(code, data.sex): data for code, data in recent(since=1960)}
    every = [(code, data, 1) for code, data in world(kind)]
    for code, data in populations(kind):
        data = newest.get((code, data.sex), data) if kind == "mortality" else data
        data = data.select(years=(max(1950, data.years[0]), None))
        every.append((code, data, OBSERVED_WEIGHT))
    found = []
    for code, data, weight in every:
        seen = {m.name: rough_series(data, m) for m in LEADING[kind]}
        found.append(Series(code, maleness(data.sex), weight, data.about.period, seen))
    return found + list(yearly_un_e0()) if kind == "mortality" else found


@dataclass(frozen=True)
class Trial:
    """The normal years up to an origin, and the normal years after it."""

    past: Series
    future: Series


def trial_at(series: Series, origin: int, calm: Array) -> Trial:
    """The shocks before `origin` are those that could be seen then."""
    years, kind = (
        series.leading.years,
        "mortality" if "e0" in series.seen else "fertility",
    )
    past = series.where((years <= origin) & (years > origin - LOOKED_AT))
    past = past.where(~find_shocks(past.leading, kind))
    seen = {name: recent_years(one, kind) for name, one in past.seen.items()}
    near = (years > origin) & (years <= past.leading.years[-1] + FURTHEST)
    return Trial(replace(past, seen=seen), series.where(near & calm))


@cache
def trials(kind: str) -> list[Trial]:
    found = []
    for number, series in enumerate(all_series(kind)):
        years, calm = series.leading.years, ~find_shocks(series.leading, kind)
        origins = years[years >= years[0] + HISTORY][:-1]
        step = max(1, EVERY // series.period)
        found += [
            trial_at(series, year, calm) for year in origins[number % step :: step]
        ]
    return found


@dataclass(frozen=True)
class Readings:
    """One measure in many trials: a column for each, and a row for each year ahead."""

    name: str
    levels: Level  # each field is an array by trial
    male: Array
    truth: Array  # NaN where there is none
    sampling: Array  # the truth's variance
    weights: Array

    def path(self, course: Course, stages: Array | None) -> Array:
        own = own_drift(self.levels, course, MOTIONS[self.name], AHEAD)
        return project(self.levels.value, own, course, self.male, stages)


AHEAD = np.arange(1, FURTHEST + 1)[:, None]


def read_trials(every: list[Trial], courses: dict[str, Course]) -> Iterator[Readings]:
    pasts = [trial.past for trial in every]
    levels = [read_levels(p.seen, courses, p.male, p.period) for p in pasts]
    for name in courses:
        truth, sampling, weights = np.full((3, FURTHEST, len(every)), np.nan)
        for column, trial in enumerate(every):
            seen, past = trial.future.seen[name], trial.past
            rows = seen.years - past.leading.years[-1] - 1
            truth[rows, column], sampling[rows, column] = seen.values, seen.variances
            weights[rows, column] = past.weight * past.period
        table = Level(*np.transpose([astuple(level[name]) for level in levels]))
        male = np.array([past.male for past in pasts])
        yield Readings(name, table, male, truth, sampling, weights)


def _first_guess(name: str) -> Course:
    stages, (pace, anchor, spread) = _STAGES.get(name, _FERTILITY_STAGES), _STARTS[name]
    return Course(
        stages,
        np.full(len(stages), pace),
        np.full(len(stages), spread),
        male_lead=0.0,
        anchor=anchor,
        pull=LEAST_PULL if anchor else 0.0,
        fast_carry=1.0,
        slow_carry=1.0,
        regain=0.0,
        fast_error=0.5,
        slow_error=0.5,
        own_spread=0.5,
        freedom=5.0,
    )


def _fit_pace(readings: Readings, start: Course, stages: Array | None) -> Course:
    """The least absolute errors, each over its horizon, so that all count alike."""
    known, size = ~np.isnan(readings.truth), _STARTS[readings.name][2]
    weights = (readings.weights / AHEAD)[known]

    def course(x: Array) -> Course:
        fast, slow, extra, pace = *x[:3], size * x[3:]
        changes = {"fast_carry": fast, "slow_carry": slow, "pace": pace}
        if readings.name == "e0":  # no gain at the ceiling, which frees one number
            changes |= {"male_lead": extra, "pace": np.append(pace[:-1], 0)}
            changes["regain"] = np.tanh(x[-1])  # at most all of it
        elif start.anchor:
            changes["pull"] = LEAST_PULL * (1 + extra**2)
        return replace(start, **changes)

    def errors(x: Array) -> Array:
        error = (readings.path(course(x), stages)[1:] - readings.truth)[known] / size
        return np.sqrt(weights) * error / (1 + error**2) ** 0.25

    return course(least_squares(errors, [1, 1, 1, *start.pace / size], ftol=1e-5).x)


def _fit_spread(
    readings: Readings, start: Course, path: Array, stages: Array
) -> Course:
    """The t distribution that makes the errors likeliest."""
    known, levels = ~np.isnan(readings.truth), readings.levels
    errors, weights = (
        (readings.truth - path[1:])[known],
        (readings.weights / np.sqrt(AHEAD))[known],
    )
    fixed = readings.sampling + levels.variance + levels.passing**2
    volatility, count = levels.volatility, len(start.stages)

    def course(x: Array) -> Course:
        knots = np.linspace(0, count - 1, len(x) - 4)
        spread = np.exp(np.interp(np.arange(count), knots, x[4:]))
        changes = {"fast_error": abs(x[0]), "slow_error": abs(x[3]), "own_spread": x[1]}
        return replace(start, spread=spread, freedom=2 + np.exp(x[2]), **changes)

    def misfit(x: Array) -> float:
        trial = course(x)
        variance = error_variance(trial, stages, volatility, AHEAD)
        scale = np.sqrt(variance + fixed)[known]
        likelihood = stats.t.logpdf(errors / scale, trial.freedom) - np.log(scale)
        return -np.average(likelihood, weights=weights)

    x = [0.5, 0.5, 1, 0.5, *np.log(start.spread[:3])]
    return course(minimize(misfit, x, method="L-BFGS-B", options={"ftol": 1e-6}).x)


def fit_courses(kind: str, left_out: set[str]) -> dict[str, Course]:
    """Twice over, because a drift is read against the usual pace."""
    every = [t for t in trials(kind) if t.past.population not in left_out]
    courses = {measure.name: _first_guess(measure.name) for measure in LEADING[kind]}
    for last in (False, True):
        stages = None
        for readings in list(read_trials(every, courses)):
            course = _fit_pace(readings, courses[readings.name], stages)
            path = readings.path(course, stages)
            stages = path if stages is None else stages
            if last:
                course = _fit_spread(readings, course, path, stages[0])
            courses[readings.name] = course
    return courses
