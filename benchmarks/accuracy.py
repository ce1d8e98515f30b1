"""The accuracy protocols: python benchmarks/accuracy.py [--left-out] [PART ...].

With --left-out, each country is forecast with coefficients that were fitted without it.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from fit import without
from intervals import interval_tables
from protocol import (
    HORIZON,
    MEASURES,
    Case,
    cases,
    cohort_cases,
    coverage,
    populations,
    recent,
    world_cases,
)
from scoring import (
    Learnt,
    cohort_errors,
    forecast_of,
    mean_scores,
    model_of,
    score,
    together_of,
)

import vitalnb as vn
from vitalnb.forecasting.coefficients import shipped
from vitalnb.forecasting.forecast import run

UNSEEN = {"mortality": (1969, 1979), "fertility": (1970, 2004)}  # other origins
MORTCAST = pd.Series({"misplaced": 6.668, "log_error": 0.1035})  # its best, on the UN's


def show(title: str, table: pd.DataFrame | pd.Series) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format)}", flush=True)


def rivals(every: list[Case], **options: object) -> pd.DataFrame:
    """The mean scores of the comparison models."""
    horizon = HORIZON[every[0].data.kind]
    tests = (vn.backtest(c.data, c.last_year, horizon, **options) for c in every)
    scores = pd.concat(test.scores for test in tests).drop("default", errors="ignore")
    return scores.groupby("method", sort=False).mean()


def _observed(kind: str, learnt: Learnt) -> None:
    every, unseen, usual = (
        list(cases(kind)),
        list(cases(kind, UNSEEN[kind])),
        MEASURES[kind],
    )
    hindsight = [score(case, vn.smooth(case.held).rates) for case in every]
    rows = {
        "true targets": mean_scores(every, learnt, usual),
        f"true {usual[0]} alone": mean_scores(every, learnt, usual[:1]),
        "own targets": mean_scores(every, learnt, None),
        f"true targets, from {UNSEEN[kind]}": mean_scores(unseen, learnt, usual),
        "smoothed in hindsight": pd.DataFrame(hindsight).mean(),
    }
    show(f"{kind}, {len(every)} cases", pd.DataFrame(rows).T)


def hmd(learnt: Learnt) -> None:
    _observed("mortality", learnt)


def hfd(learnt: Learnt) -> None:
    _observed("fertility", learnt)


def peers(_: Learnt) -> None:
    for kind in MEASURES:
        every = list(cases(kind))
        show(f"Rivals for {kind}, true targets", rivals(every))
        show(f"Rivals for {kind}, own targets", rivals(every, targets="forecast"))
    show("The paper's method, true targets", rivals(every, methods="paper"))


def pandemic(learnt: Learnt) -> None:
    """Fits to each of 2019 to 2022; those to 2020 and 2021 are scored from 2023."""
    misplaced, swings = [], []
    for code, data in recent():
        models = (
            model_of(code, data.select(years=(None, y)), learnt)
            for y in range(2019, 2023)
        )
        forecasts = [run(model, None, 2050) for model in models]
        misplaced += [
            score(Case(code, data, 2022), fc.rates).misplaced for fc in forecasts[1:3]
        ]
        swings.append(np.ptp([fc.targets.e0[2050] for fc in forecasts]))
    found = {
        "misplaced": np.mean(misplaced),
        "swing": np.mean(swings),
        "largest": max(swings),
    }
    show(f"Pandemic, {len(swings)} series", pd.Series(found))


def _own_errors(
    every: list[Case], learnt: Learnt, name: str
) -> list[tuple[pd.Series, pd.Series]]:
    return [
        (forecast_of(c, learnt, None).targets[name][c.years], c.true[name])
        for c in every
    ]


def world_mortality(learnt: Learnt) -> None:
    every = list(world_cases("mortality"))
    scores = mean_scores(every, learnt, ["e0"])
    table = pd.DataFrame({"default": scores, "over MortCast's best": scores / MORTCAST})
    show(f"World mortality, true e0, {len(every)} cases", table)
    errors = [
        abs(ours - true).iloc[-1] for ours, true in _own_errors(every, learnt, "e0")
    ]
    show("Own e0 after 20 years", pd.Series({"error in years": np.mean(errors)}))


def world_fertility(learnt: Learnt) -> None:
    every = list(world_cases("fertility"))
    ours = mean_scores(every, learnt, MEASURES["fertility"]).misplaced
    tilt = rivals(every, methods="tilt").misplaced["tilt"]
    errors = [
        np.abs(np.log(own / true)).mean()
        for own, true in _own_errors(every, learnt, "tfr")
    ]
    found = {"misplaced": ours, "the tilt": tilt, "ratio": ours / tilt}
    show(
        f"World fertility, {len(every)} cases",
        pd.Series(found | {"own TFR, %": 100 * np.mean(errors)}),
    )


def cohorts(learnt: Learnt) -> None:
    ours, frozen = [], []
    for case in cohort_cases():
        ours += cohort_errors(case, forecast_of(case, learnt, None).rates)
        last = case.past.rates[case.last_year]
        frozen += cohort_errors(case, pd.DataFrame(dict.fromkeys(case.years, last)))
    found = {"default": np.mean(ours), "last rates frozen": np.mean(frozen)}
    show(f"Completed fertility, percent, {len(ours)} cohorts", pd.Series(found))


def together(learnt: Learnt) -> None:
    every, couples, scores = list(cases("mortality")), {}, []
    for case in every:
        couples.setdefault((case.population, case.last_year), {})[case.data.sex] = case
    for couple in couples.values():
        both = together_of(couple, learnt)
        scores += [score(case, both[sex].rates) for sex, case in couple.items()]
    ratio = pd.DataFrame(scores).mean() / mean_scores(every, learnt, None)
    show("The sexes together over alone, own targets", ratio)


def open_group(_: Learnt) -> None:
    """HMD rates since 1960, closed early, beside the same closed at 100."""
    rows = []
    for _code, data in populations("mortality"):
        rates = data.select(years=(1960, None)).close_at(100).rates
        full = vn.Mortality.from_rates(rates, data.sex)
        tables = {age: full.close_at(age) for age in (100, 80, 85)}
        lost = {age: vn.summarize(table).edagger for age, table in tables.items()}
        ends = {
            age: vn.forecast(t, until=2050).targets.e0[2050]
            for age, t in tables.items()
        }
        rows.append(
            {
                f"edagger, {age}+": (lost[age] - lost[100]).abs().mean()
                for age in (80, 85)
            }
            | {f"e0 in 2050, {age}+": abs(ends[age] - ends[100]) for age in (80, 85)}
        )
    show(
        "Errors from an early open group, years",
        pd.DataFrame(rows).agg(["mean", "max"]).T,
    )


def intervals(learnt: Learnt) -> None:
    for kind in MEASURES:
        for source, every in (("HMD or HFD", cases(kind)), ("UN", world_cases(kind))):
            for table in interval_tables(list(every), learnt):
                show(f"Intervals, {kind}, {source}", table)
        cells = {
            name: [
                coverage(c, forecast_of(c, learnt, measures), targets)
                for c in cases(kind)
            ]
            for name, measures, targets in (
                ("true", MEASURES[kind], "fixed"),
                ("own", None, None),
            )
        }
        show(
            "Cells in the 80% interval, by targets",
            pd.DataFrame(cells).agg(["mean", "min", "max"]),
        )


PARTS = (
    hmd,
    hfd,
    peers,
    pandemic,
    world_mortality,
    world_fertility,
    cohorts,
    together,
    intervals,
    open_group,
)


def main() -> None:
    warnings.simplefilter("ignore", vn.DataWarning)
    parts, wanted = {part.__name__: part for part in PARTS}, sys.argv[1:]
    learnt = without if "--left-out" in wanted else lambda _: shipped()
    names = [name for name in wanted if name != "--left-out"]
    if set(names) - set(parts):
        sys.exit(f"{__doc__}\nThe parts are {', '.join(parts)}.")
    for name in names or parts:
        parts[name](learnt)


if __name__ == "__main__":
    main()
