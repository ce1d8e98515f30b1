"""Fitted laws, against statsmodels and against the laws that the data came from."""

import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.integrate import quad

import vitalnb as vn
from vitalnb.core import laws_likelihood

pytestmark = pytest.mark.filterwarnings("error::vitalnb.DataWarning")

TRUTHS = {
    "gompertz": vn.Gompertz(2e-5, 0.1),
    "gompertz_makeham": vn.GompertzMakeham(2e-5, 0.1, 1e-3),
    "siler": vn.Siler(0.05, 1.5, 5e-4, 2e-5, 0.1),
    "kannisto": vn.Kannisto(1e-5, 0.12),
    "hyperbolic": vn.Hyperbolic(3, 108),
}
ABRIDGED = [0, 1, *range(5, 90, 5)]
MEN = vn.load("denmark", sex="male")


def counts(deaths, exposure, ages, **about):
    frames = (pd.DataFrame({2000: values}, ages) for values in (deaths, exposure))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # short lives look like rates per 1,000
        return vn.Mortality(*frames, **about)


def stationary(law, ages, size=1e5):
    """Deaths and person-years by SciPy's quadrature; the last group is open."""
    edges = np.array([*ages, min(law.omega, 150)])
    lived = [quad(law.survival, *edges[i : i + 2])[0] for i in range(len(ages))]
    return -size * np.diff(law.survival(edges)), size * np.array(lived)


def exact(law, ages=ABRIDGED, **about):
    return counts(*stationary(law, ages), ages, **about)


def values(law, like):
    return [getattr(law, name) for name in like.parameters.index]


@pytest.mark.parametrize("ages", [(40, 90), (30, 98), (80, 99)])
def test_gompertz_is_a_poisson_regression_on_mid_age(ages):
    law = vn.fit_law(MEN, "gompertz", year=2012, ages=ages)
    rows = slice(ages[0], min(ages[1], 98))
    deaths, exposure = MEN.deaths.loc[rows, 2012], MEN.exposure.loc[rows, 2012]
    design = sm.add_constant(deaths.index.to_numpy() + 0.5)
    glm = sm.GLM(deaths, design, sm.families.Poisson(), exposure=exposure).fit()
    assert [np.log(law.a), law.b] == pytest.approx(list(glm.params), rel=1e-6)
    assert np.allclose(law.standard_errors / [law.a, 1], glm.bse, rtol=1e-4)
    assert (law.aic, law.deviance) == pytest.approx((glm.aic, glm.deviance))
    assert np.allclose(law.rates.residual, glm.resid_deviance, atol=1e-4)


@pytest.mark.parametrize("name", TRUTHS)
def test_wide_and_open_groups_leave_no_bias(name):
    data = exact(TRUTHS[name])
    for source in (data, vn.Mortality.from_rates(data.rates)):
        law = vn.fit_law(source, name)
        assert isinstance(law, type(TRUTHS[name]))
        assert np.allclose(law.parameters, values(TRUTHS[name], law), 1e-5, 0)
        assert "the open group 85+" in str(law)
    assert law.standard_errors.isna().all() and np.isnan(law.aic)
    assert "±" not in str(law)


@pytest.mark.parametrize("name", TRUTHS)
def test_standard_errors_match_the_spread(name):
    draws, rng = 40, np.random.default_rng(0)
    means, exposure = stationary(TRUTHS[name], ABRIDGED, size=3e5)
    samples = rng.poisson(means, (draws, len(means)))
    laws = [vn.fit_law(counts(one, exposure, ABRIDGED), name) for one in samples]
    truth = values(TRUTHS[name], laws[0])
    z = np.array([(law.parameters - truth) / law.standard_errors for law in laws])
    assert np.abs(z.mean(axis=0)).max() < 3.5 / np.sqrt(draws)
    assert np.abs(z.std(axis=0) - 1).max() < 3.5 / np.sqrt(2 * draws)


@pytest.mark.parametrize(
    ("name", "truth", "last"),
    [
        ("gompertz", vn.Gompertz(0.2, 0.6), 6),
        ("siler", vn.Siler(0.8, 2, 0.1, 0.01, 0.5), 12),
        ("siler", vn.Siler(0.01, 3, 2e-4, 2e-5, 0.1), 100),
        ("hyperbolic", vn.Hyperbolic(2, 8), 7),
    ],
)
def test_infants_and_short_lives_go_through_the_life_table(name, truth, last):
    data = exact(truth, range(last + 1))
    law = vn.fit_law(data, name)
    assert np.allclose(law.parameters, values(truth, law), rtol=1e-4, atol=0)


def test_mid_age_can_be_demanded():
    ages, truth = np.arange(7), vn.Gompertz(0.2, 0.6)
    data = counts(1000 * truth.hazard(ages + 0.5), np.full(7, 1000), ages)
    assert vn.fit_law(data, "gompertz", mid_age=True).a == pytest.approx(0.2)


def test_a_parameter_on_its_boundary_is_exactly_zero():
    data = exact(TRUTHS["gompertz"])
    makeham, gompertz = (vn.fit_law(data, n) for n in ("Gompertz-Makeham", "gompertz"))
    assert makeham.c == 0 and "boundary" in str(makeham)
    assert makeham.aic == pytest.approx(gompertz.aic + 2)
    siler = vn.fit_law(exact(TRUTHS["gompertz_makeham"]), "siler")
    assert siler.a1 == 0 and np.isnan(siler.standard_errors["b1"])
    assert siler.c == pytest.approx(1e-3, rel=1e-4)


def test_a_village_with_many_empty_ages():
    ages, rng = range(100), np.random.default_rng(0)
    means, exposure = stationary(TRUTHS["gompertz"], ages, size=40)
    for deaths in rng.poisson(means, (10, 100)):
        law = vn.fit_law(counts(deaths, exposure, ages), "gompertz")
        assert abs(law.b - 0.1) < 4 * law.standard_errors["b"]


@pytest.mark.parametrize("name", TRUTHS)
def test_a_fitted_law_goes_wherever_its_law_does(name):
    fitted = vn.fit_law(exact(TRUTHS[name], name="$5 ^ $_"), name)
    law = pickle.loads(pickle.dumps(fitted))
    assert law == fitted and str(law) == str(fitted) and "\n" not in repr(law)
    twin = type(TRUTHS[name])(**law.parameters)
    for use in (
        vn.summarize,
        vn.life_table,
        vn.moments,
        vn.moment_expansion,
        lambda one: vn.age_weights(one, "gini"),
        lambda one: vn.threshold_age(one, "gini"),
        lambda one: vn.decompose(one, "e0", other=vn.Gompertz(3e-5, 0.1)),
    ):
        assert np.allclose(use(law), use(twin), equal_nan=True)
    figure = law.plot()[0].figure
    assert figure.get_suptitle() == r"\$5 ^ \$_, 2000"
    plt.close(figure)


def test_kannisto_agrees_with_quadrature():
    law = vn.Kannisto(1e-5, 0.12)
    odds = 1e-5 * np.exp(12)
    assert law.hazard(100) == pytest.approx(odds / (1 + odds))
    assert law.cumulative_hazard(100) == pytest.approx(quad(law.hazard, 0, 100)[0])
    assert law.ex(0) == pytest.approx(quad(law.survival, 0, 150)[0])


def schedule(rates):
    return counts(1000 * np.array(rates), np.full(len(rates), 1000), range(len(rates)))


FALLING = schedule(0.2 * 0.8 ** np.arange(12))


@pytest.mark.parametrize(
    ("data", "name", "options", "cause"),
    [
        (MEN, "weibull", {"year": 2012}, "no law 'weibull'"),
        (MEN, "gompertz", {}, "1974 to 2012"),
        (MEN, "gompertz", {"year": 1900}, "no year 1900"),
        (MEN, "gompertz", {"year": [2011, 2012]}, "one calendar year"),
        (MEN, "gompertz", {"year": 2012, "ages": "40-90"}, "first, last"),
        (MEN, "gompertz", {"year": 2012, "ages": (97, 99)}, "Too few age groups"),
        (MEN, "siler", {"year": 2012, "ages": (40, 90)}, "age 0"),
        (vn.load("spain"), "gompertz", {"year": 2000}, "fertility"),
        (schedule([0] * 9), "gompertz", {}, "no deaths"),
        (schedule([0, 0, 0, 0.1, 0]), "gompertz", {}, "Too few deaths"),
        (schedule([1.2, 1.5, 2, 3, 4]), "kannisto", {}, "below 1 a year"),
        *[(FALLING, name, {}, "falls or is flat") for name in TRUTHS],
        (schedule([0.1] * 12), "hyperbolic", {}, "omega runs to infinity"),
    ],
)
def test_refusals_name_the_cause(data, name, options, cause):
    with pytest.raises(vn.DataError, match=cause):
        vn.fit_law(data, name, **options)


def test_a_limit_of_the_search_is_not_passed_off_as_an_estimate():
    rates = exact(vn.Siler(0.2, 40, 5e-4, 2e-5, 0.1)).rates
    rates.loc[1] *= 0.9
    with pytest.warns(vn.DataWarning, match="its limit, b1 = 10"):
        vn.fit_law(vn.Mortality.from_rates(rates), "siler")


def test_an_unfinished_search_is_an_error(monkeypatch):
    monkeypatch.setattr(laws_likelihood, "MOST_STEPS", 1)
    with pytest.raises(vn.ConvergenceError, match="did not converge"):
        vn.fit_law(MEN, "makeham", 2012, ages=(40, 90))


def test_doubts_are_reported():
    for source in (MEN, vn.Mortality.from_rates(MEN.rates)):
        with pytest.warns(vn.DataWarning, match="badly.*at age 0"):
            vn.fit_law(source, "gompertz", 2012)
    with pytest.warns(vn.DataWarning, match="deaths at age 99"):
        vn.fit_law(MEN, "hyperbolic", 2012, ages=(70, 80))
    with pytest.warns(vn.DataWarning, match="hardly settle b"):
        vn.fit_law(schedule([0.002, 0.001, 0.003, 0.003, 0.003]), "gompertz")


def test_a_gap_is_reported_and_does_not_widen_its_neighbour():
    deaths, exposure = stationary(TRUTHS["gompertz"], ABRIDGED)
    deaths[ABRIDGED.index(70)] = np.nan
    with pytest.warns(vn.DataWarning, match="leaves out ages 70 in 2000"):
        law = vn.fit_law(counts(deaths, exposure, ABRIDGED), "gompertz")
    assert law.b == pytest.approx(0.1)
