import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.special import exp1

import vitalnb as vn

GOMPERTZ = vn.Gompertz(a=2e-5, b=0.1)
WOMEN, MEN = (vn.load("denmark", sex=sex) for sex in ("female", "male"))


def test_gompertz_partial_sums():
    sums = vn.moment_expansion(GOMPERTZ, "edagger", age=0, order=24)["partial_sum"]
    expected = [8.6085, 10.1893, 10.1398, 9.8568, 9.8436, 9.9628, 10.8743, 2.4444]
    assert list(sums[[0, 2, 3, 4, 8, 12, 16, 24]]) == pytest.approx(expected, abs=5e-5)
    own = vn.Hazard(lambda x: 2e-5 * np.exp(0.1 * x))
    order = vn.highest_order(own)
    assert order >= 16 and np.allclose(
        vn.moment_expansion(own, order=order)["partial_sum"], sums[: order + 1], 0, 1e-4
    )


def test_high_derivatives_match_cauchys_formula_on_the_closed_form():
    mean, circle = GOMPERTZ.ex(0), np.exp(2j * np.pi * np.arange(2048) / 2048)
    log_z = np.log(2e-4) + 0.1 * (mean + 50 * circle)
    z, turns = np.exp(log_z), np.round(log_z.imag / (2 * np.pi))
    series = (
        np.fft.fft(10 * np.exp(z) * (exp1(z) - 2j * np.pi * turns)).real[:49]
        / 2048
        / 50.0 ** np.arange(49)
    )
    assert np.allclose(
        vn.ex_polynomial(GOMPERTZ, order=48).coef, series, rtol=1e-7, atol=0
    )


@pytest.mark.parametrize("order", [2, 3, 7, 20])
def test_central_moments_match_scipy(order):
    law = vn.Siler(0.1, 1, 1e-3, 2e-5, 0.1)
    found = vn.moments(law, age=30, order=order)
    expected = quad(lambda x: (x - found["mean"]) ** order * law.density(x), 30, 140)[
        0
    ] / law.survival(30)
    assert found["variance" if order == 2 else f"m{order}"] == pytest.approx(
        expected, rel=1e-8
    )


def test_the_open_group_of_a_constant_hazard_is_exponential():
    ageless = vn.Mortality.from_rates(pd.DataFrame({2012: 0.4}, range(90, 100)))
    found = vn.moments(ageless, age=99, year=2012)
    expected = stats.expon(99, 1 / 0.4).stats("mvsk") + np.array([0, 0, 0, 3])
    assert np.allclose(found[["mean", "variance", "skewness", "kurtosis"]], expected)


@pytest.mark.parametrize("measure", ["edagger", "entropy", "entropy_lifespan"])
@pytest.mark.parametrize("age", [0, 40, 80])
def test_tables_of_a_law_give_its_series(measure, age):
    exact, value = (
        vn.moment_expansion(GOMPERTZ, measure, age),
        vn.moments(GOMPERTZ, age)[measure],
    )
    assert np.allclose(exact["partial_sum"] - exact["error"], value)
    for ages in (None, np.r_[0, 1, 5:101:5]):
        fitted = vn.moment_expansion(GOMPERTZ.to_mortality(ages), measure, age, year=0)
        assert np.allclose(fitted["term"], exact["term"], rtol=0, atol=0.005 * value)


def test_a_hyperbolic_hazard_of_ones_own_collapses_too():
    series = vn.moment_expansion(vn.Hazard(lambda x: 2 / (100 - x), omega=100), order=8)
    assert np.allclose(series["partial_sum"], 200 / 9, rtol=1e-9)


def test_highest_order_is_enforced():
    kinked = vn.Hazard(lambda x: np.where(x < 79, 2e-5, 2.2e-5) * np.exp(0.1 * x))
    for source in (WOMEN, kinked):
        order = vn.highest_order(source)
        assert vn.moment_expansion(source, order=order).notna().all().all()
        with pytest.raises(vn.DataError, match="order"):
            vn.moment_expansion(source, order=order + 1)
    assert vn.highest_order(GOMPERTZ) == np.inf


def test_polynomials_follow_ex_near_the_mean():
    taylor, ex = (
        vn.ex_polynomial(WOMEN)[2012],
        vn.life_table(WOMEN, 2012)["ex"].loc[72:92],
    )
    assert np.allclose(taylor(ex.index.to_numpy()), ex, rtol=0, atol=0.1)


def test_paper_regression_on_the_variance(real_data):
    france = vn.read(real_data / "papers/FRATNP.fltper_1x1.txt")
    fit = vn.moment_regression(france, "edagger", age=0, order=2, method="paper")
    assert list(fit.params) == pytest.approx([5.10015, 0.02087], rel=2e-3)
    assert (fit.rsquared_adj, fit.scale**0.5) == pytest.approx(
        (0.9869, 0.7574), abs=1e-4
    )


def test_populations_are_pooled_or_fitted_apart():
    rows = pd.concat([vn.moments(data, 40) for data in (WOMEN, MEN)])
    pooled = vn.moment_regression([WOMEN, MEN], "entropy_lifespan", 40, order=2)
    assert np.allclose(
        pooled.params, np.polyfit(rows["dispersion"], rows["entropy_lifespan"], 1)[::-1]
    )
    apart = vn.moment_regression({"women": WOMEN, "men": MEN}, age=40, pooled=False)
    assert np.allclose(apart["men"].params, vn.moment_regression(MEN, age=40).params)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: vn.moments(WOMEN, order=1), "from 2 to 100"),
        (lambda: vn.moments(WOMEN, method="Paper"), "Unknown method"),
        (
            lambda: vn.moments(GOMPERTZ.to_mortality([0, 5, 50]), method="paper"),
            "single ages",
        ),
        (lambda: vn.moment_expansion(GOMPERTZ, order=2.5), "whole number"),
        (
            lambda: vn.moment_expansion(GOMPERTZ, "gini"),
            "no moment expansion of 'gini'",
        ),
        (lambda: vn.moment_expansion(WOMEN, age=98), "open group"),
        (lambda: vn.moment_regression(WOMEN, "gini"), "no moment regression"),
        (lambda: vn.moment_regression(WOMEN, age=120), "past the table's end"),
        (lambda: vn.moment_regression(vn.load("spain")), "fertility"),
        (lambda: vn.moment_regression(dict.fromkeys("abcde", GOMPERTZ)), "collinear"),
    ],
)
def test_bad_requests_are_refused(call, cause):
    with pytest.raises(vn.DataError, match=cause):
        call()
