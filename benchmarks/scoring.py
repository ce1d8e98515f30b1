"""Forecast the protocols' cases with chosen coefficients, and score them."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from protocol import Case, populations

import vitalnb as vn
from vitalnb.core.rates import Rates
from vitalnb.forecasting.backtest import cell_table, score_cells
from vitalnb.forecasting.coefficients import Coefficients
from vitalnb.forecasting.coherence import Group, Member
from vitalnb.forecasting.forecast import run
from vitalnb.forecasting.methods import DefaultMethod
from vitalnb.forecasting.targets import JumpWarning
from vitalnb.forecasting.together import run_group

Learnt = Callable[[str], Coefficients]  # the coefficients to use for a population

_FITS: dict[tuple, tuple] = {}


def model_of(
    population: str, data: Rates, learnt: Learnt, kind: type = DefaultMethod
) -> DefaultMethod:
    """The default method for `data`, which are smoothed only the first time."""
    model = kind(data)
    key = population, data.kind, data.sex, len(data.ages), *data.years[[0, -1]]
    if key not in _FITS:
        _FITS[key] = model.gaps, model.shocks, model.fit
    model.gaps, model.shocks, model.fit = _FITS[key]
    model.coefficients = learnt(population)
    return model


def together_of(cases: dict[str, Case], learnt: Learnt) -> vn.Together:
    """The cases' forecasts as a group, with their own targets."""
    members = {
        k: model_of(c.population, c.past, learnt, Member) for k, c in cases.items()
    }
    return run_group(
        Group(members), None, int(next(iter(cases.values())).years[-1]), False
    )


def forecast_of(case: Case, learnt: Learnt, measures: list[str] | None) -> vn.Forecast:
    """A case's forecast, given the true `measures`, or with its own targets."""
    model = model_of(case.population, case.past, learnt)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", JumpWarning)  # true targets do jump
        return run(model, measures and case.true[measures], int(case.years[-1]))


def score(case: Case, rates: pd.DataFrame) -> pd.Series:
    """`misplaced` and `log_error` of age x year `rates` in the held-out years."""
    forecast, held = rates[case.years].to_numpy(), case.held
    if held.about.period == 1:
        cells = cell_table(held, forecast, case.last_year)
        return score_cells(cells.assign(case=0), ["case"]).iloc[0]
    true = held.schedule(held.rates.to_numpy())  # the UN's tables, as MortCast's scores
    ratios = forecast[true.rates > 0] / true.rates[true.rates > 0]
    misplaced = 100 * np.abs(forecast * true.Lx - true.dx).sum() / true.dx.sum()
    return pd.Series(
        {"misplaced": misplaced, "log_error": np.abs(np.log(ratios)).mean()}
    )


def mean_scores(
    every: list[Case], learnt: Learnt, measures: list[str] | None
) -> pd.Series:
    scores = [score(case, forecast_of(case, learnt, measures).rates) for case in every]
    return pd.DataFrame(scores).mean()


def cohort_errors(case: Case, rates: pd.DataFrame) -> list[float]:
    """Percent errors in the completed fertility of those aged 25, 30 and 35."""
    observed = dict(populations("fertility"))[case.population].rates
    ages, past = np.arange(15, 45), observed.loc[:, : case.last_year]
    completed = pd.concat([past, rates[case.years]], axis=1)
    errors = []
    for age in (25, 30, 35):
        cells = list(zip(ages, case.last_year - age + ages, strict=True))
        if cells[0][1] in observed:
            ours, true = (sum(t.at[c] for c in cells) for t in (completed, observed))
            errors.append(100 * abs(ours / true - 1))
    return errors
