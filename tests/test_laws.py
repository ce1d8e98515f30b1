import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import vitalnb as vn

GOMPERTZ = vn.Gompertz(a=2e-5, b=0.1)
LAWS = [
    GOMPERTZ,
    vn.GompertzMakeham(2e-5, 0.1, 1e-3),
    vn.Siler(0.1, 1, 1e-3, 2e-5, 0.1),
    vn.Hyperbolic(0.5, 90),
]


def test_gompertz_check_values():
    found = vn.summarize(GOMPERTZ, ["e0", "edagger", "gini"])
    assert np.allclose(found, [79.417657, 9.984116, 0.08708843], rtol=1e-7, atol=0)


@given(k=st.floats(0.05, 30), omega=st.floats(0.5, 500), share=st.floats(0, 0.95))
def test_hyperbolic_closed_forms_match_quadrature(k, omega, share):
    closed, blind = vn.Hyperbolic(k, omega), vn.Hazard(lambda x: k / (omega - x), omega)
    assert np.allclose(
        vn.summarize(closed, age=share * omega),
        vn.summarize(blind, age=share * omega),
        1e-8,
        0,
    )


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_curves_agree_with_scipy(law):
    end = min(law.omega, 140)
    assert law.survival(70) == pytest.approx(
        np.exp(-quad(law.hazard, 0, 70)[0]), rel=1e-9
    )
    assert law.ex(70) == pytest.approx(
        quad(law.survival, 70, end)[0] / law.survival(70), rel=1e-8
    )
    assert quad(law.density, 0, 70)[0] == pytest.approx(1 - law.survival(70), rel=1e-9)
    assert law.ex(np.ones((2, 3))).shape == (2, 3)


@pytest.mark.parametrize("law", LAWS, ids=repr)
@pytest.mark.parametrize("ages", [None, [0, 1, 5, 50, 85], [60, 60.5, 61]])
def test_life_table_adds_up(law, ages):
    table = law.life_table(ages, radix=1000)
    assert table["dx"].sum() == pytest.approx(1000)
    assert table["Lx"].sum() == pytest.approx(1000 * law.ex(table.index[0]))
    assert np.allclose(table["mx"] * table["Lx"], table["dx"])


def test_extreme_ages_and_scales():
    assert GOMPERTZ.ex(200) == pytest.approx(1 / GOMPERTZ.hazard(200), rel=1e-4)
    assert (
        GOMPERTZ.survival(1e4)
        == GOMPERTZ.density(1e4)
        == vn.Hyperbolic(2).survival(100)
        == 0
    )
    for scale in (1e-3, 1e3):
        stretched = vn.Gompertz(2e-5 / scale, 0.1 / scale)
        assert vn.threshold_age(stretched) == pytest.approx(75.351359 * scale, rel=1e-7)


def test_a_hazard_may_be_constant_scalar_or_cut_off():
    assert vn.Hazard(lambda x: 0.1).ex(5) == pytest.approx(10)
    assert vn.Hazard(lambda x: 0.0 if x < 20 else 0.1).ex(0) == pytest.approx(30)
    assert vn.Hazard(lambda x: 2e-5 * math.exp(0.1 * x)).ex(0) == pytest.approx(
        79.417657
    )
    assert vn.Hazard(lambda x: 0.1, omega=10).ex(0) == pytest.approx(
        10 * (1 - math.exp(-1))
    )


def test_own_measure_of_a_law():
    survival = vn.Measure(
        "to_70", lambda table: table.lx[np.searchsorted(table.ages, 70)]
    )
    expected = GOMPERTZ.survival(70) / GOMPERTZ.survival(40)
    assert vn.summarize(GOMPERTZ, survival, age=40).item() == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: vn.Gompertz(0, 0.1), "a must be a positive number, not 0"),
        (lambda: vn.Gompertz("2e-5", 0.1), "a must be"),
        (lambda: vn.Hyperbolic(np.nan), "k must be"),
        (lambda: vn.Hyperbolic(2, np.inf), "omega must be"),
        (lambda: vn.GompertzMakeham(2e-5, 0.1, -1), "c must be"),
        (lambda: vn.Siler(0.1, -1, 0, 2e-5, 0.1), "b1 must be"),
        (lambda: vn.Hazard(0.1), "function of age"),
        (lambda: vn.Hazard(lambda x: 0 * x), "never dies"),
        (lambda: vn.Hazard(lambda x: np.nan * x), "is nan"),
        (lambda: vn.Hazard(lambda x: 0.9 / (1 + x)).ex(0), "infinite"),
        (lambda: GOMPERTZ.survival(-1), "at least 0"),
        (lambda: GOMPERTZ.life_table([5, 1]), "increasing"),
        (lambda: vn.summarize(GOMPERTZ, "tfr"), "fertility"),
        (lambda: vn.life_table(GOMPERTZ, 2000), "no years"),
    ],
)
def test_bad_laws_are_refused(call, cause):
    with pytest.raises(vn.DataError, match=cause):
        call()
