"""Coverage, width and interval score of the simulated intervals for measures."""

import numpy as np
import pandas as pd
from protocol import Case
from scoring import Learnt, forecast_of

import vitalnb as vn

LEVELS = (0.5, 0.8, 0.95)
PATHS = 400
CHECKED = {"mortality": ["e0", "edagger", "gini"], "fertility": ["tfr", "mab", "vab"]}
BANDS = {"mortality": [0, 55, 65, 75, 100], "fertility": [0, 2.1, 3.5, 5, 10]}


def interval_score(lower, upper, true, level):
    """Gneiting and Raftery's: the width, and a charge for each miss."""
    missed = np.maximum(lower - true, 0) + np.maximum(true - upper, 0)
    return upper - lower + 2 / (1 - level) * missed


def interval_rows(case: Case, learnt: Learnt, seed: int) -> pd.DataFrame:
    """A row for each measure, level and held-out year, given no targets."""
    kind, fc = case.data.kind, forecast_of(case, learnt, None)
    paths = fc.simulate(PATHS, seed=seed, progress=False)
    true = vn.summarize(case.held, CHECKED[kind]).set_axis(case.years)
    start = vn.summarize(case.past, CHECKED[kind][0]).iloc[-1, 0]
    tables = {}
    for name in true:
        drawn = paths.targets[name] if name in paths.targets else paths.measure(name)
        for level in LEVELS:
            shares = [(1 - level) / 2, (1 + level) / 2]
            lower, upper = np.quantile(drawn.loc[case.years], shares, axis=1)
            tables[name, level] = pd.DataFrame(
                {
                    "covered": 100.0 * true[name].between(lower, upper),
                    "width": upper - lower,
                    "score": interval_score(lower, upper, true[name], level),
                }
            )
    return pd.concat(tables, names=["measure", "level"]).assign(start=start)


def interval_tables(every: list[Case], learnt: Learnt) -> list[pd.DataFrame]:
    """By measure and level; and the first measure's 80% by band of its last value."""
    kind = every[0].data.kind
    rows = pd.concat(interval_rows(c, learnt, seed) for seed, c in enumerate(every))
    leading = rows.query(f"measure == {CHECKED[kind][0]!r} and level == 0.8")
    bands = pd.cut(leading.start, BANDS[kind])
    return [
        rows.groupby(["measure", "level"], sort=False).mean().drop(columns="start"),
        leading.groupby(bands, observed=True).mean().drop(columns="start"),
    ]
