"""Choose the default method's constants, and score that choice on populations that took no part in it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from protocol import MEASURES, Case, cases, coverage

import vitalnb as vn
from vitalnb.forecasting.backtest import cell_table, score_cells
from vitalnb.forecasting.constraints import Constraints, nearest
from vitalnb.forecasting.surface import one_thread
from vitalnb.forecasting.trend import CONSTANTS, Constants, error_root, trend

GRID = {
    "mortality": {
        "own": (0.1, 0.3),
        "reversion": (0.3, 0.5, 0.7),
        "reach": (20, 40),
        "along": (0.0, 0.5, 1.0),
        "pace": (0.012, 0.018, 0.024),
        "old": (0.1, 0.2),
    },
    "fertility": {
        "own": (0.0, 0.4, 0.8),
        "reversion": (0.3, 0.6, 0.9),
        "reach": (8, 15, 30),
        "along": (0.0, 2.0, 4.0),
    },
}
WANDER = {
    "mortality": (0.03, 0.04, 0.05, 0.06),
    "fertility": (0.04, 0.06, 0.08, 0.10, 0.12),
}


def scores(case: Case, candidates: list[Constants]) -> pd.DataFrame:
    """A row of scores for each candidate: with all the targets and, for mortality, with e0 alone."""
    held, fit, kind = case.held, vn.smooth(case.past), case.data.kind
    true, like = (
        vn.summarize(held, MEASURES[kind]),
        held.schedule(held.rates.to_numpy()),
    )
    paths = [trend(fit, len(true), constants) for constants in candidates]
    roots = [
        error_root(held, fit.log_rates[:, -1], constants) for constants in candidates
    ]
    tables = {}
    for names in [MEASURES[kind]] + [["e0"]] * (kind == "mortality"):
        goals = Constraints(
            tuple(map(vn.get_measure, names)),
            true[names].to_numpy().T,
            true.index.to_numpy(),
            like,
        )
        rates = (
            np.exp(nearest(path, goals, root)[0])
            for path, root in zip(paths, roots, strict=True)
        )
        cells = pd.concat(
            {i: cell_table(held, r, case.last_year) for i, r in enumerate(rates)},
            names=["candidate"],
        )
        tables[" + ".join(names)] = score_cells(cells, ["candidate"])
    table = pd.concat(tables, axis=1)
    return table if kind == "mortality" else table.iloc[:, :1]


def best(table: pd.DataFrame) -> int:
    """The candidate with the least geometric mean of its mean scores."""
    return np.log(table.groupby("candidate").mean()).sum(axis=1).idxmin()


def choose_trend(kind: str) -> None:
    grid, every = GRID[kind], list(cases(kind))
    candidates = [
        replace(CONSTANTS[kind], **dict(zip(grid, v, strict=True)))
        for v in product(*grid.values())
    ]
    table = pd.concat(
        [scores(case, candidates) for case in every],
        keys=[case.population for case in every],
    )
    report(kind, candidates, table, best)


def choose_wander(kind: str) -> None:
    candidates, rows = (
        [replace(CONSTANTS[kind], wander=wander) for wander in WANDER[kind]],
        {},
    )
    for number, case in enumerate(cases(kind)):
        fc = vn.forecast(case.past, vn.summarize(case.held, MEASURES[kind]))
        for i, constants in enumerate(candidates):
            fc.model.constants = constants
            rows[case.population, number, i] = coverage(case, fc, "fixed", paths=50)
    table = (
        pd.Series(rows)
        .rename_axis([None, None, "candidate"])
        .to_frame(("true", "coverage of 80%"))
    )
    report(
        kind,
        candidates,
        table.droplevel(1),
        lambda t: (t.iloc[:, 0].groupby("candidate").mean() - 80).abs().idxmin(),
    )


def report(
    kind: str,
    candidates: list[Constants],
    table: pd.DataFrame,
    pick: Callable[[pd.DataFrame], int],
) -> None:
    """Print the pick from all populations, and the scores when each is left out of its own pick."""
    picks = {
        code: pick(table[table.index.get_level_values(0) != code])
        for code in table.index.unique(0)
    }
    left_out, winner = table[table.index.isin(list(picks.items()))], pick(table)
    print(f"\n{kind}: the best of {len(candidates)} is {candidates[winner]}")
    print(
        f"{list(picks.values()).count(winner)} of {len(picks)} folds agree. The package uses {CONSTANTS[kind]}\n"
    )
    print(
        "| Targets | Score | Chosen on all | Population left out |\n|---|---|---|---|"
    )
    for (targets, score), value in table.xs(winner, level="candidate").mean().items():
        print(
            f"| {targets} | {score} | {value:.4g} | {left_out[targets, score].mean():.4g} |"
        )


@one_thread()
def main() -> None:
    for choose, kind in product((choose_trend, choose_wander), GRID):
        choose(kind)


if __name__ == "__main__":
    main()
