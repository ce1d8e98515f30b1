"""The default forecast on HMD and HFD data: accuracy, coverage and plausibility."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from intervals import interval_tables
from protocol import MEASURES, cases, coverage, populations, world_cases
from scipy.signal import find_peaks
from scoring import mean_scores

import vitalnb as vn
from vitalnb.forecasting.backtest import cell_table, score_cells
from vitalnb.forecasting.coefficients import shipped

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


def test_the_pandemic_hardly_moves_the_distant_future(hmd):
    men = hmd("USA", "male", "recent").select(years=(1970, None)).close_at(100)
    fits = [
        vn.forecast(men.select(years=(None, y)), until=2050) for y in (2019, 2020, 2022)
    ]
    assert [fc.shocks for fc in fits] == [[], [2020], [2020, 2021, 2022]]
    assert np.ptp([fc.targets.e0[2050] for fc in fits]) < 0.4


def test_a_war_is_a_shock_and_russias_crisis_is_not(hmd):
    french = vn.forecast(hmd("FRATNP", "male").select(years=(1880, 1918)), until=1938)
    assert french.shocks[-5:] == [1914, 1915, 1916, 1917, 1918]
    assert abs(french.targets.e0[1938] - 56.1) < 4  # what they had in 1938
    for sex, last in product(("female", "male"), (1994, 1998, 2010)):
        assert not vn.forecast(hmd("RUS", sex).select(years=(None, last))).shocks


def test_lee_carter_is_not_upset_by_empty_old_ages(hmd):
    men = hmd("EST", "male").select(years=(1961, 2011))
    whole, closed = (
        vn.backtest(data, 1995, 15, methods="lee_carter").scores.misplaced.item()
        for data in (men, men.close_at(100))
    )
    assert whole == pytest.approx(closed, rel=0.05)


def test_the_uns_countries_beat_mortcast_and_the_tilt(real_data, reference):
    every = list(world_cases("mortality"))
    ours = mean_scores(every[::4] + every[3::8], lambda _: shipped(), ["e0"])
    peers = (
        pd.read_csv(reference / "peers_world.csv").groupby("model")[ours.index].mean()
    )
    assert (ours < 0.9 * peers.min()).all()
    tests = [
        vn.backtest(c.data, c.last_year, 15)
        for c in list(world_cases("fertility"))[::7]
    ]
    misplaced = sum(test.scores.misplaced for test in tests)
    assert misplaced["default"] < 0.9 * misplaced["tilt"]


@pytest.mark.parametrize("kind", MEASURES)
def test_intervals_for_the_measures_hold(real_data, kind):
    by_measure, _ = interval_tables(list(world_cases(kind))[::9], lambda _: shipped())
    assert by_measure.covered.xs(0.8, level="level").between(70, 90).all()


def test_five_year_periods_are_fitted_without_teeth(real_data):
    rwanda = vn.read(real_data / "world/mxM5.txt", population="Rwanda", sex="male")
    fc = vn.forecast(rwanda, shocks=[1994])
    assert fc.shocks == [1990]
    assert np.abs(fc.summary().e0.loc[2005:2025].diff().diff()).max() < 0.5


def test_a_short_series_that_ends_in_the_pandemic(hmd):
    men = hmd("USA", "male", "recent").close_at(100)
    assert vn.forecast(men.select(years=(2017, 2022))).shocks == [2020, 2021, 2022]
    with pytest.warns(vn.DataWarning, match="too few other years"):
        vn.forecast(men.select(years=(2018, 2021)))


def test_intervals_allow_for_a_war_that_goes_on(hmd):
    fc = vn.forecast(hmd("FRATNP", "male").select(years=(1880, 1914)), until=1920)
    interval = fc.simulate(300, seed=1).interval(0.95, "e0").loc[1915]
    assert interval.lower < 27.3 and interval.upper > 48  # 1915 as it was; 1913
