"""The default forecast on HMD and HFD data: accuracy, coverage and plausibility."""

import numpy as np
import pandas as pd
import pytest
from protocol import MEASURES, cases, coverage, populations
from scipy.signal import find_peaks

import vitalnb as vn
from vitalnb.forecasting.backtest import cell_table, score_cells

pytestmark = pytest.mark.filterwarnings(
    "ignore::vitalnb.DataWarning", "error::vitalnb.ForecastWarning"
)


def score(case, fc):
    cells = cell_table(case.held, fc.rates[case.held.years].to_numpy(), case.last_year)
    return score_cells(cells.assign(case=0), ["case"]).iloc[0]


def true_forecasts(kind):
    return [
        (case, vn.forecast(case.past, vn.summarize(case.held, MEASURES[kind])))
        for case in cases(kind)
    ]


def test_mortality_accuracy_and_coverage(real_data):
    runs = true_forecasts("mortality")
    assert len(runs) == 62
    assert (
        np.mean([score(case, fc) for case, fc in runs], axis=0) < [5.9, 0.118]
    ).all()
    assert (
        np.mean(
            [score(case, fc.retarget(fc.targets[["e0"]])) for case, fc in runs], axis=0
        )
        < [7.3, 0.130]
    ).all()
    assert (
        72 < np.mean([coverage(case, fc, "fixed", paths=30) for case, fc in runs]) < 88
    )


def test_fertility_accuracy(real_data):
    runs = true_forecasts("fertility")
    assert (
        len(runs) == 44
        and np.mean([score(case, fc).misplaced for case, fc in runs]) < 5.4
    )


def test_comparison_models_score_as_in_an_independent_implementation(
    hmd, hfd, reference
):
    ours = vn.backtest(
        hmd("AUS", "female").close_at(100), 1989, 20, window=30, methods="lee_carter"
    ).scores
    peers = pd.read_csv(
        reference / "peers_mortality.csv", index_col=[0, 1, 2, 3]
    ).sort_index()
    assert np.allclose(ours, peers.loc["AUS", "female", 1989, "lee_carter"], rtol=0.01)
    ours = vn.backtest(
        hfd("CZE"), 1990, 15, window=20, methods=["gamma", "tilt"]
    ).scores.misplaced
    peers = pd.read_csv(
        reference / "peers_fertility.csv", index_col=[0, 1, 2]
    ).sort_index()
    assert np.allclose(ours, peers.loc["CZE", 1990].misplaced[ours.index], rtol=0.01)


def test_adult_mortality_rises_with_age_to_2100(real_data):
    for code, data in populations("mortality"):
        rates = vn.forecast(data.select(years=(1970, None)), until=2100).rates
        assert (rates.loc[35:100, 2021:].diff().dropna() > 0).all().all(), (
            code,
            data.sex,
        )


def test_fertility_keeps_one_peak_to_2100(real_data):
    for code, data in populations("fertility"):
        rates = vn.forecast(data, until=2100).rates
        assert all(
            len(find_peaks(rates[year], prominence=1e-4)[0]) == 1
            for year in (2030, 2060, 2100)
        ), code


@pytest.mark.parametrize(
    ("code", "years"), [("ISL", None), ("BEL", (1900, 1925)), ("BEL", (1890, 1916))]
)
def test_empty_cells_and_missing_years(hmd, code, years):
    fc = vn.forecast(hmd(code, "male").select(years=years))
    assert np.isfinite(np.log(fc.rates)).all().all()
    assert np.abs(vn.summarize(fc, fc.targets.columns) - fc.targets).max().max() < 1e-8
