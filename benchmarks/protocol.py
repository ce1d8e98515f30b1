"""The cases of the accuracy protocol, read from the HMD and HFD files in VITALNB_DATA."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import vitalnb as vn
from vitalnb.core.rates import Rates

WINDOW = {"mortality": 30, "fertility": 20}
HORIZON = {"mortality": 20, "fertility": 15}
ORIGINS = {"mortality": (1989, 1999), "fertility": (1980, 1990, 2000)}
MEASURES = {"mortality": ["e0", "edagger"], "fertility": ["tfr", "mab", "vab"]}


def folder() -> Path:
    return Path(
        os.environ.get("VITALNB_DATA")
        or sys.exit("Set VITALNB_DATA to the folder of HMD and HFD files.")
    )


@cache
def populations(kind: str) -> list[tuple[str, Rates]]:
    """Every series of that kind, whole, with its population's code."""
    if kind == "fertility":
        births, exposure = folder() / "hfd/birthsRR.txt", folder() / "hfd/exposRR.txt"
        codes = sorted(
            {line.split()[0] for line in births.read_text().splitlines()[3:]}
        )
        return [
            (code, vn.read(births, exposure=exposure, population=code))
            for code in codes
        ]
    return [
        (
            path.name.split(".")[0],
            vn.read(
                path,
                exposure=path.with_name(path.name.replace("Deaths", "Exposures")),
                sex=sex,
            ),
        )
        for path in sorted(folder().glob("hmd/*.Deaths_1x1.txt"))
        for sex in ("female", "male")
    ]


@dataclass(frozen=True)
class Case:
    population: str
    data: Rates  # the fitted and the held-out years
    last_year: int

    @property
    def past(self) -> Rates:
        return self.data.select(years=(None, self.last_year))

    @property
    def held(self) -> Rates:
        return self.data.select(years=(self.last_year + 1, None))


def cases(kind: str, origins: tuple[int, ...] | None = None) -> Iterator[Case]:
    """Each population and origin for which the data cover the whole window and horizon."""
    for code, data in populations(kind):
        for origin in origins or ORIGINS[kind]:
            first, last = origin - WINDOW[kind] + 1, origin + HORIZON[kind]
            if data.years[0] <= first and last <= data.years[-1]:
                part = data.select(years=(first, last))
                yield Case(
                    code, part.close_at(100) if kind == "mortality" else part, origin
                )


def coverage(
    case: Case, fc: vn.Forecast, targets: str | None, paths: int = 200
) -> float:
    """The percentage of held-out cells inside the 80% interval of simulated Poisson counts.

    Counts are small whole numbers at some ages, so ties are broken at random; counting them all as covered
    would flatter the intervals.
    """
    rng, held = np.random.default_rng(1), case.held
    events, exposure = held.events.to_numpy(), held.exposure.to_numpy()
    drawn = rng.poisson(
        fc.simulate(paths, seed=1, targets=targets, progress=False).rates * exposure
    )
    observed = np.round(events)
    rank = (drawn < observed).sum(axis=0) + rng.random(events.shape) * (
        (drawn == observed).sum(axis=0) + 1
    )
    return 100 * np.mean(np.abs(rank / (paths + 1) - 0.5)[exposure > 0] <= 0.4)
