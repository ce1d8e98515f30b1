"""Ungrouping keeps totals, recovers known curves, and says what it cannot do."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from ungrouping import (
    ABRIDGED,
    fertility_errors,
    mortality_errors,
    pooled,
    rates_alone,
)

import vitalnb as vn

pytestmark = pytest.mark.filterwarnings("error")
either_form = pytest.mark.parametrize("form", [lambda data: data, rates_alone])
YEARS = [2000, 2001, 2002]


def table(values, ages):
    return pd.DataFrame({year: values for year in YEARS}, ages, dtype=float)


def gompertz(first=30, last=90, a=2e-5, b=0.1, size=1e5):
    """The expected counts of a stationary population."""
    ages = np.arange(first, last + 1)
    middles = ages + 0.5
    exposure = size * np.exp(-a / b * np.expm1(b * middles))
    deaths = exposure * a * np.exp(b * middles)
    return vn.Mortality(table(deaths, ages), table(exposure, ages), "female")


def bell(mean=29, sd=5):
    ages = np.arange(15, 50)
    births = 2e5 * norm.pdf(ages + 0.5, mean, sd)
    return vn.Fertility(table(births, ages), table(1e5, ages))


@pytest.fixture(scope="module")
def denmark():
    return vn.load("denmark", sex="male").select(years=(2000, 2009)).close_at(90)


@either_form
@pytest.mark.parametrize(("width", "tolerance"), [(2, 0.02), (5, 0.02), (10, 0.05)])
def test_recovers_gompertz(form, width, tolerance):
    truth = gompertz()
    single = vn.ungroup(form(pooled(truth, range(30, 91, width))))
    np.testing.assert_allclose(single.rates, truth.rates, rtol=tolerance)


@either_form
def test_recovers_a_normal_fertility_curve(form):
    single = vn.ungroup(form(pooled(bell(), range(15, 50, 5))))
    assert isinstance(single, vn.Fertility) and (single.widths == 1).all()
    np.testing.assert_allclose(single.rates, bell().rates, rtol=0.01)


def test_counts_keep_totals_infants_and_the_open_group(denmark):
    grouped = pooled(denmark, ABRIDGED[:-2]).relabel(name="Denmark", notes="Pooled.")
    before = grouped.events
    single = vn.ungroup(grouped)
    labels = pd.cut(single.ages, [*grouped.ages, np.inf], right=False, labels=False)
    for name in ("events", "exposure"):
        ours, theirs = getattr(single, name), getattr(grouped, name)
        np.testing.assert_allclose(ours.groupby(labels).sum(), theirs, rtol=1e-12)
        assert ours.loc[[0, 90]].equals(theirs.loc[[0, 90]])
    assert (single.rates > 0).all(axis=None) and grouped.events.equals(before)
    assert (single.name, single.sex) == ("Denmark", "male")
    assert single.about.notes[0] == "Pooled." and "20 age" in single.about.notes[1]


def test_death_rates_keep_survival_and_life_expectancy(denmark):
    grouped = rates_alone(pooled(denmark, ABRIDGED[:-2]))
    single = vn.ungroup(grouped)
    coarse, fine = vn.life_table(grouped, 2005), vn.life_table(single, 2005)
    np.testing.assert_allclose(fine.lx[grouped.ages], coarse.lx, rtol=1e-9)
    assert fine.ex[0] == pytest.approx(coarse.ex[0], abs=0.03)
    assert single.rates.loc[[0, 90]].equals(grouped.rates.loc[[0, 90]])
    assert not single.has_counts


def test_birth_rates_keep_each_groups_sum():
    grouped = vn.load("nigeria")
    rates = vn.ungroup(grouped).rates
    np.testing.assert_allclose(rates.groupby(rates.index // 5).mean(), grouped.rates)


def test_single_ages_are_left_alone(denmark):
    assert vn.ungroup(denmark) is denmark


@either_form
def test_the_last_group_of_cut_mortality_is_split(form):
    truth = gompertz()
    single = vn.ungroup(form(pooled(truth, range(30, 91, 5)).select(ages=(40, 60))))
    assert not single.about.open_ended and (single.widths == 1).all()
    np.testing.assert_allclose(single.rates, truth.rates.loc[40:64], rtol=0.01)


def test_a_forecast_gives_its_rates():
    forecast = vn.forecast(vn.load("spain").select(years=(2000, 2019)), until=2025)
    total = vn.ungroup(forecast).rates[2025].sum()
    assert total == pytest.approx(5 * forecast.rates[2025].sum())


@either_form
def test_infants_are_inferred_from_a_first_group_of_five(form, denmark):
    with pytest.warns(vn.DataWarning, match="age 0 is inferred"):
        single = vn.ungroup(form(pooled(denmark, range(0, 91, 5))))
    ratio = single.rates.loc[0].mean() / denmark.rates.loc[0].mean()
    assert ratio == pytest.approx(1, abs=0.25)


def test_a_short_life_gets_no_infant_peak():
    truth = gompertz(first=0, last=12, a=0.03, b=0.25)
    single = vn.ungroup(pooled(truth, range(0, 13, 3)))
    np.testing.assert_allclose(single.rates, truth.rates, rtol=0.05)


def test_a_change_in_life_expectancy_is_reported():
    steep = vn.Mortality.from_rates(table([0.02, 0.2, 0.5, 1], [20, 30, 40, 50]))
    with pytest.warns(vn.DataWarning, match="moves life expectancy"):
        vn.ungroup(steep)


def test_a_group_that_nobody_survives_keeps_its_rate():
    rates = table([0.1, 0.17, 0.28, 0.45, 12, 1], range(80, 110, 5))
    with pytest.warns(vn.DataWarning, match="nobody survives the groups from ages 100"):
        single = vn.ungroup(vn.Mortality.from_rates(rates)).rates[2000]
    assert (single.loc[100:104] == 12).all() and single.loc[:99].max() < 1


@either_form
@pytest.mark.parametrize("size", [3, 30, 300])
def test_small_places_keep_their_zeros_and_nothing_else_is_zero(form, size):
    expected = pooled(gompertz(size=size), range(30, 91, 5))
    deaths = expected.events.apply(np.random.default_rng(size).poisson)
    grouped = form(vn.Mortality(deaths, expected.exposure))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Ungrouping keeps")
        rates = vn.ungroup(grouped).rates
    assert np.isfinite(rates).all(axis=None)
    assert (rates > 0).equals(deaths.reindex(rates.index, method="ffill") > 0)


@either_form
def test_all_births_in_one_group(form):
    ages = range(15, 50, 5)
    grouped = vn.Fertility(table([0, 0, 0, 2, 0, 0, 0], ages), table(50, ages))
    rates = vn.ungroup(form(grouped)).rates[2000]
    assert rates.sum() == pytest.approx(0.2) and rates.idxmax() == 32


@either_form
def test_gaps_stay_gaps_and_spoil_nothing_else(form):
    truth = gompertz()
    grouped = pooled(truth, range(30, 91, 5))
    deaths = grouped.events
    deaths.loc[50, 2000] = deaths[2001] = np.nan
    with pytest.warns(vn.DataWarning, match="In 2000-2001, some groups have no rate"):
        single = vn.ungroup(form(vn.Mortality(deaths, grouped.exposure)))
    expected = truth.rates
    expected.loc[50:54, 2000] = expected[2001] = np.nan
    np.testing.assert_allclose(single.rates, expected, rtol=0.02)


def test_a_year_with_two_known_groups_is_not_guessed():
    rates = pooled(bell(), range(15, 50, 5)).rates
    rates.loc[25:, 2001] = np.nan
    with pytest.warns(vn.DataWarning) as caught:
        single = vn.ungroup(vn.Fertility.from_rates(rates))
    assert "In 2001, some groups cannot be split" in str(caught[-1].message)
    assert single.rates[2001].isna().all() and single.rates[2000].notna().all()


@pytest.mark.parametrize(
    ("deaths", "ages", "cause"),
    [
        ([5], [0], "Too few age groups: .* have 0"),
        ([5, 6, 7], [0, 30, 60], "Too few age groups: .* have 2"),
        ([5, np.nan, 6, 7], [0, 20, 40, 60], "Too few age groups with a rate"),
        ([0, 0, 0, 7], [0, 20, 40, 60], "No deaths at ages 0 to 59"),
    ],
)
def test_refusals_name_the_cause(deaths, ages, cause):
    with pytest.raises(vn.DataError, match=cause):
        vn.ungroup(vn.Mortality(table(deaths, ages), table(100, ages)))


def test_a_bare_table_is_refused():
    with pytest.raises(vn.DataError, match="not DataFrame"):
        vn.ungroup(bell().rates)


@pytest.mark.parametrize("code", ["DNK", "JPN", "USA"])
def test_beats_a_monotone_spline_on_real_deaths(hmd, code):
    errors = mortality_errors(hmd(code, "female").select(years=2005), ABRIDGED)
    assert errors["counts' rates"] < errors["spline"]
    assert errors["rates alone"] < errors["spline"]


@pytest.mark.parametrize("code", ["ESP", "USA"])
def test_real_births_keep_their_mean_and_variance(hfd, code):
    errors = fertility_errors(hfd(code).select(ages=(15, 49)), range(15, 50, 5)).mean()
    for form in ("counts", "rates alone"):
        assert errors[form, "mab"] < 0.05 and errors[form, "vab"] < 0.5
