"""Forecasts from shocked, small and thin data, far ahead, and from odd arguments."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vitalnb as vn

WOMEN = vn.load("denmark", sex="female")
pytestmark = pytest.mark.filterwarnings("error")


def scaled(factors):
    """Danish women, with the deaths of some years multiplied."""
    deaths = WOMEN.deaths
    for year, factor in factors.items():
        deaths[year] *= factor
    return vn.Mortality(deaths, WOMEN.exposure, "female")


def town(size, seed, years=(1993, 2012)):
    country = WOMEN.select(years=years)
    exposure = country.exposure * size / country.exposure.sum().mean()
    deaths = np.random.default_rng(seed).poisson(exposure * country.rates)
    return vn.Mortality(0 * exposure + deaths, exposure, "female")


def e0(fc):
    return fc.summary("e0").e0


@pytest.fixture(scope="module")
def clean():
    return vn.forecast(WOMEN, until=2050)


@pytest.mark.parametrize("years", [[1974], [1990], [2000, 2001, 2002], [2010]])
def test_a_past_shock_is_named_and_leaves_the_forecast_alone(clean, years):
    data = scaled(dict.fromkeys(years, 1.35))
    fc = vn.forecast(data, until=2050)
    assert fc.shocks == years and str(years[0]) in repr(fc).partition("shocks")[2]
    assert abs(e0(fc)[2050] - e0(clean)[2050]) < 0.3
    assert np.allclose(e0(fc)[years], vn.summarize(data).e0[years], atol=0.15)


@pytest.mark.parametrize("method", ["default", "lee_carter"])
def test_a_shock_in_the_last_years_passes(method):
    data = scaled({2011: 1.3, 2012: 1.4})
    with pytest.warns(vn.DataWarning, match="passing shock, in 2011, 2012"):
        fc = vn.forecast(data, until=2030, method=method)
    before = vn.forecast(WOMEN.select(years=(None, 2010)), until=2030, method=method)
    assert fc.shocks == [2011, 2012] and abs(e0(fc)[2030] - e0(before)[2030]) < 0.15


def test_shocks_can_be_given_or_denied(clean):
    data = scaled({2012: 1.4})
    given, denied = (vn.forecast(data, until=2050, shocks=s) for s in ([2012], []))
    ignored = vn.forecast(data, until=2050, exclude=[2012])
    assert (given.shocks, denied.shocks, ignored.shocks) == ([2012], [], [])
    assert e0(denied)[2030] < e0(given)[2030] - 2
    assert e0(given)[2012] < e0(given)[2013] < e0(ignored)[2013] - 1


def test_a_lasting_step_is_no_shock():
    data = scaled(dict.fromkeys(range(2003, 2013), 1.4))
    fc = vn.forecast(data, until=2050)
    assert not fc.shocks and abs(e0(fc)[2013] - vn.summarize(data).e0[2012]) < 0.5


def test_a_last_year_with_half_of_its_deaths_is_not_the_level(clean):
    with pytest.warns(vn.DataWarning, match="2012"):
        fc = vn.forecast(scaled({2012: 0.5}), until=2050)
    assert abs(e0(fc)[2050] - e0(clean)[2050]) < 1


def test_a_dip_in_births_is_a_shock():
    rates = vn.load("spain").rates
    rates[2015] *= 0.75
    assert vn.forecast(vn.Fertility.from_rates(rates)).shocks == [2015]


@pytest.mark.parametrize("counts", [True, False])
def test_towns_with_the_same_rates_get_much_the_same_future(counts):
    ends = []
    for seed in range(8):
        data = town(5000, seed)
        data = data if counts else vn.Mortality.from_rates(data.rates, "female")
        lives = e0(vn.forecast(data, until=2040))
        assert abs(lives[2013] - lives[2012]) < 0.5
        ends.append(lives[2040])
    assert np.ptp(ends) < 3 and 85 < np.mean(ends) < 87.5


@pytest.mark.parametrize("year", [1974, 2005, 2012])
def test_a_year_of_no_deaths_is_not_believed(year):
    with pytest.warns(vn.DataWarning, match=f"next to none, in {year}"):
        fc = vn.forecast(scaled({year: 0}), until=2040)
    assert abs(e0(fc)[year] - vn.summarize(WOMEN).e0[year]) < 0.5 and not fc.shocks


@pytest.mark.parametrize("smoothing", [None, (1e6, 1e8)])
def test_no_infant_deaths(smoothing):
    data = town(10_000, 0, (2008, 2012))
    deaths = data.deaths
    deaths.loc[0] = 0
    fit = vn.smooth(vn.Mortality(deaths, data.exposure, "female"), smoothing)
    assert 0.001 < fit.rates.loc[0, 2012] < 0.007  # the true rate is about 0.003


@pytest.mark.parametrize("years", [[1992, 2002, 2012], [1981, 1991, 2001, 2012]])
def test_censuses_are_enough(clean, years):
    data = vn.Mortality(WOMEN.deaths[years], WOMEN.exposure[years], "female")
    fc = vn.forecast(data, until=2050)
    assert abs(e0(fc)[2012] - vn.summarize(data).e0[2012]) < 0.2
    assert abs(e0(fc)[2050] - e0(clean)[2050]) < 1.5
    assert np.isfinite(fc.simulate(20, seed=1).rates).all()


@pytest.mark.parametrize("age", [65, 80, 90])
def test_an_early_open_group_does_not_change_the_pace(age):
    full = vn.Mortality.from_rates(WOMEN.rates, "female")
    ends = [
        e0(vn.forecast(data, {"e0": "damped"}, until=2050))[2050]
        for data in (full, full.close_at(age))
    ]
    assert np.ptp(ends) < 0.3


def test_high_fertility_falls_much_as_the_un_expects():
    ours = vn.forecast(vn.load("nigeria"), until=2100).targets.tfr
    assert np.abs(ours - vn.load_targets("nigeria").tfr).max() < 0.7


def test_own_targets_stay_plausible_for_five_centuries():
    far = vn.forecast(WOMEN, until=2512).targets
    assert far.e0.is_monotonic_increasing and far.e0.max() < 105
    assert (far.edagger - far.edagger.cummin()).max() < 0.3 and far.edagger.min() > 4
    births = vn.forecast(vn.load("spain"), until=2521).targets
    assert births.tfr.between(1.1, 2.1).all() and births.mab.between(30, 37).all()


def test_a_projection_that_starts_early_and_high():
    path = pd.Series(np.linspace(84, 89, 41), range(2010, 2051))
    with (
        pytest.warns(vn.DataWarning, match="2010, 2011, 2012 were skipped"),
        pytest.warns(vn.ForecastWarning, match="jump.*shift=True"),
    ):
        assert e0(vn.forecast(WOMEN, {"e0": path}))[2050] == pytest.approx(89)
    shifted = e0(vn.forecast(WOMEN, {"e0": path.loc[2013:]}, shift=True))
    assert abs(shifted[2013] - shifted[2012]) < 0.4
    assert np.allclose(shifted.loc[2013:].diff().dropna(), 5 / 40)


def test_mistyped_years_and_huge_simulations_are_refused(clean):
    typo = vn.Mortality.from_rates(WOMEN.rates.rename(columns={2012: 9012}))
    for call in (vn.forecast, vn.smooth, vn.lee_carter):
        with pytest.raises(vn.DataError, match=r"2011 to 9012.*limit"):
            call(typo)
    with pytest.raises(vn.TargetError, match="up to 500"):
        clean.retarget({"e0": {9012: 90}})
    with pytest.raises(vn.DataError, match="limit is 1,000,000,000"):
        clean.simulate(10**9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shocks": [2020]}, "Cannot treat 2020"),
        ({"shocks": False}, "must be a list"),
        ({"shift": True}, "no given targets"),
        ({"targets": {"e0": {2050: 88}}, "shift": True}, "Cannot shift"),
        ({"method": "lee_carter", "smoothing": (1, 1)}, "not smoothed"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        vn.forecast(WOMEN, **options)


def test_a_message_says_which_targets_were_not_given(clean):
    with pytest.raises(vn.TargetError, match="values of e0 were not given"):
        clean.retarget({"e0": "damped", "edagger": 0.01}, until=2050)


def test_lee_carter_warns_where_its_drift_is_chance():
    with pytest.warns(vn.ForecastWarning, match="largely chance"):
        vn.lee_carter(town(5000, 0))


def test_a_failing_rival_does_not_stop_a_backtest(monkeypatch):
    from importlib import import_module

    monkeypatch.setattr(
        import_module("vitalnb.forecasting.lee_carter"), "MOST_ROUNDS", 1
    )
    with pytest.warns(vn.ForecastWarning, match="Lee-Carter.* failed from 2000"):
        scores = vn.backtest(WOMEN, 2000, 10).scores.misplaced
    assert scores.isna().to_dict() == {
        "default": False,
        "lee_carter": True,
        "lee_carter_e0": True,
    }


@pytest.mark.parametrize("method", ["default", "paper", "lee_carter"])
def test_a_saved_forecast_keeps_its_shocks_and_version(tmp_path, method):
    fc = vn.forecast(
        scaled({2000: 1.4}), {"e0": 84}, until=2030, method=method, shocks=[2000]
    )
    fc.to_csv(tmp_path / "fc.csv")
    again = vn.read(tmp_path / "fc.csv")
    assert (again.shocks, again.version) == ([2000], vn.__version__)
    assert np.allclose(again.retarget({"e0": 84}, until=2030).rates, fc.rates)
    assert again.simulate(5, seed=1).rates.shape == (5, 100, 18)


def test_a_forecast_saved_by_the_first_release_still_works():
    old = vn.read(Path(__file__).parent / "samples" / "forecast_v1_fitted.csv")
    assert (old.version, old.shocks, old.options["exclude"]) == ("0.1.0", [], [2003])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vn.DataWarning)  # of its open group, 90+
        assert e0(old)[2012] == pytest.approx(83, abs=1e-8)
        assert e0(old.retarget({"e0": 84}, until=2015))[2015] == pytest.approx(84)
    assert abs(old.simulate(200, seed=1).interval(0.8, "e0")["median"][2012] - 83) < 0.3
