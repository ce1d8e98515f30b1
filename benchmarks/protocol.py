"""The series and cases of the accuracy protocols, from the files in VITALNB_DATA."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd

import vitalnb as vn
from vitalnb.core.rates import Rates

WINDOW = {"mortality": 30, "fertility": 20}
HORIZON = {"mortality": 20, "fertility": 15}
ORIGINS = {"mortality": (1989, 1999), "fertility": (1980, 1990, 2000)}
WORLD_ORIGINS = {"mortality": (1975, 1995), "fertility": (1990, 2005)}
MEASURES = {"mortality": ["e0", "edagger"], "fertility": ["tfr", "mab", "vab"]}
SEXES = ("female", "male")

# The UN's names of the countries that the HMD or the HFD has too.
_CODES = {
    "Belgium": "BEL",
    "Estonia": "EST",
    "Hungary": "HUN",
    "Iceland": "ISL",
    "Japan": "JPN",
    "Netherlands": "NLD",
    "Russian Federation": "RUS",
    "Spain": "ESP",
    "United Kingdom": "GBRTENW",
    "United States of America": "USA",
}


def code_of(name: str) -> str:
    return _CODES.get(name, name)


def folder() -> Path:
    if not (name := os.environ.get("VITALNB_DATA")):
        sys.exit("Set VITALNB_DATA to the folder of HMD, HFD and UN files.")
    return Path(name)


@cache
def _hmd(part: str) -> list[tuple[str, Rates]]:
    return [
        (path.name.split(".")[0], vn.read(path, exposure=exposure, sex=sex))
        for path in sorted(folder().glob(f"{part}/*.Deaths_1x1.txt"))
        for exposure in [path.with_name(path.name.replace("Deaths", "Exposures"))]
        for sex in SEXES
    ]


@cache
def populations(kind: str) -> list[tuple[str, Rates]]:
    """Every HMD or HFD series, whole, with its population's code."""
    if kind == "mortality":
        return _hmd("hmd")
    births, exposure = folder() / "hfd/birthsRR.txt", folder() / "hfd/exposRR.txt"
    codes = sorted({line.split()[0] for line in births.read_text().splitlines()[3:]})
    return [(c, vn.read(births, exposure=exposure, population=c)) for c in codes]


def recent(since: int = 1970) -> list[tuple[str, Rates]]:
    """The HMD series that run past the pandemic, closed at 100."""
    return [
        (code, data.select(years=(since, None)).close_at(100))
        for code, data in _hmd("recent")
    ]


def _un_tables(file: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each country's age x year table. Reading a file once takes far less time."""
    table = pd.read_csv(folder() / "world" / file, sep="\t", dtype={"age": str})
    for name, rows in table.groupby("country", sort=False):
        ages = rows.age.str.extract(r"(\d+)", expand=False).astype(int)
        grid = rows.drop(columns=["country_code", "country", "age"]).set_axis(ages)
        yield name, grid.rename(columns=lambda label: int(label[:4]))


@cache
def world(kind: str) -> list[tuple[str, Rates]]:
    """Every UN series. A country that the HMD or HFD has goes by its code there."""
    if kind == "mortality":
        every = [
            vn.Mortality.from_rates(rates, sex, name=name, period=5)
            for sex, file in zip(SEXES, ("mxF5.txt", "mxM5.txt"), strict=True)
            for name, rates in _un_tables(file)
        ]
    else:
        totals = pd.read_csv(folder() / "world/tfr.txt", sep="\t", index_col="country")
        totals = totals.drop(columns="country_code").rename(columns=int)
        every = [
            vn.Fertility.from_rates(percent / 100 * totals.loc[name] / 5, name=name)
            for name, percent in _un_tables("percentASFR5.txt")
        ]
    return [(code_of(data.name), data) for data in every]


@dataclass(frozen=True)
class Case:
    population: str
    data: Rates  # the fitted and the held-out years
    last_year: int

    @cached_property
    def past(self) -> Rates:
        return self.data.select(years=(None, self.last_year))

    @cached_property
    def held(self) -> Rates:
        return self.data.select(years=(self.last_year + 1, None))

    @cached_property
    def years(self) -> pd.Index:
        """The held-out years. A period counts as its middle year."""
        return self.held.years + self.data.about.period // 2

    @cached_property
    def true(self) -> pd.DataFrame:
        """The usual measures in the held-out years."""
        return vn.summarize(self.held, MEASURES[self.data.kind]).set_axis(self.years)


def _windows(
    series: list[tuple[str, Rates]], origins: tuple[int, ...], horizon: int
) -> Iterator[Case]:
    for code, data in series:
        for origin in origins:
            first, last = origin - WINDOW[data.kind] + 1, origin + horizon
            if data.years[0] <= first and last <= data.years[-1]:
                part = data.select(years=(first, last))
                mortality = data.kind == "mortality"
                yield Case(code, part.close_at(100) if mortality else part, origin)


def cases(
    kind: str, origins: tuple[int, ...] | None = None, horizon: int | None = None
) -> Iterator[Case]:
    """Each HMD or HFD series and origin with data for the whole window and horizon."""
    origins, horizon = origins or ORIGINS[kind], horizon or HORIZON[kind]
    return _windows(populations(kind), origins, horizon)


def world_cases(kind: str, origins: tuple[int, ...] | None = None) -> Iterator[Case]:
    """Each UN series and origin. Mortality is fitted from 1950."""
    origins = origins or WORLD_ORIGINS[kind]
    if kind == "fertility":
        return _windows(world(kind), origins, HORIZON[kind])
    return (
        Case(code, data.select(years=(None, origin + HORIZON[kind])), origin)
        for code, data in world(kind)
        for origin in origins
    )


def cohort_cases() -> Iterator[Case]:
    """HFD series that run long enough to complete the cohort aged 25."""
    for case in cases("fertility", tuple(range(1980, 2001, 5)), horizon=19):
        yield replace(case, data=case.data.select(ages=(15, 44)))


def coverage(
    case: Case, fc: vn.Forecast, targets: str | None, paths: int = 200
) -> float:
    """The percentage of held-out cells inside the 80% interval of simulated counts.

    Counts are small whole numbers at some ages, so ties are broken at random;
    counting them all as covered would flatter the intervals.
    """
    rng, held = np.random.default_rng(1), case.held
    events, exposure = held.events.to_numpy(), held.exposure.to_numpy()
    rates = fc.simulate(paths, seed=1, targets=targets, progress=False).rates
    drawn, observed = rng.poisson(rates * exposure), np.round(events)
    ties = (drawn == observed).sum(axis=0) + 1
    rank = (drawn < observed).sum(axis=0) + rng.random(events.shape) * ties
    return 100 * np.mean(np.abs(rank / (paths + 1) - 0.5)[exposure > 0] <= 0.4)
