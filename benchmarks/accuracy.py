"""The accuracy protocol: scores with true and with forecast targets, and the coverage of 80% intervals."""

import warnings

import numpy as np
import pandas as pd
from protocol import HORIZON, MEASURES, Case, cases, coverage

import vitalnb as vn
from vitalnb.forecasting.backtest import cell_table, score_cells

UNSEEN = {
    "mortality": (1969, 1979),
    "fertility": (1970, 2004),
}  # origins that had no part in the design


def mean_scores(every: list[Case], **options: object) -> pd.DataFrame:
    tests = (
        vn.backtest(case.data, case.last_year, HORIZON[case.data.kind], **options)
        for case in every
    )
    return pd.concat(test.scores for test in tests).groupby("method", sort=False).mean()


def hindsight(case: Case) -> pd.DataFrame:
    """The score of a smooth fit to the held-out years themselves, which no smooth forecast can expect to beat."""
    cells = cell_table(case.held, vn.smooth(case.held).rates.to_numpy(), case.last_year)
    return score_cells(cells.assign(method="smoothed in hindsight"), ["method"])


def accuracy(kind: str) -> None:
    every, unseen = list(cases(kind)), list(cases(kind, UNSEEN[kind]))
    tables = {
        "true": mean_scores(every),
        "true, first measure alone": mean_scores(
            every, measures=MEASURES[kind][:1], methods="default"
        ),
    }
    if kind == "fertility":
        tables["true"] = pd.concat(
            [tables["true"], mean_scores(every, methods="paper")]
        )
    tables["forecast"] = mean_scores(every, targets="forecast")
    tables["none"] = pd.concat(map(hindsight, every)).groupby("method").mean()
    tables[f"true; {len(unseen)} cases from {UNSEEN[kind]}"] = mean_scores(unseen)
    print(
        f"\n{kind}, {len(every)} cases\n\n| Targets | Method | misplaced | log_error |\n|---|---|---|---|"
    )
    for (targets, method), row in pd.concat(tables).iterrows():
        print(
            f"| {targets} | {method} | {row.misplaced:.2f} | {row.log_error:.3f} |",
            flush=True,
        )


def intervals(kind: str) -> None:
    shares = []
    for case in cases(kind):
        fc = vn.forecast(case.past, vn.summarize(case.held, MEASURES[kind]))
        shares.append(
            [
                coverage(case, fc, "fixed"),
                coverage(case, fc.retarget(until=fc.targets.index[-1]), None),
            ]
        )
    print(
        "\n| Targets | Cells in the 80% interval | Worst case | Best case |\n|---|---|---|---|"
    )
    for targets, values in zip(("true", "forecast"), np.transpose(shares), strict=True):
        print(
            f"| {targets} | {values.mean():.1f}% | {values.min():.0f}% | {values.max():.0f}% |",
            flush=True,
        )


def un_fertility() -> None:
    """The bundled UN series, in five-year age groups, many of them unlike any population of the protocol."""
    print("\n| Country | default | tilt | gamma |\n|---|---|---|---|")
    for name in vn.datasets().index.drop(["denmark", "usa"]):
        scores = vn.backtest(
            vn.load(name), (1980, 1990, 2000), 15, window=20
        ).scores.misplaced
        print(
            f"| {name} | {scores['default']:.1f} | {scores['tilt']:.1f} | {scores['gamma']:.1f} |"
        )


def main() -> None:
    warnings.simplefilter("ignore", vn.DataWarning)
    for kind in MEASURES:
        accuracy(kind)
        intervals(kind)
    un_fertility()


if __name__ == "__main__":
    main()
