"""Data, life tables and measures: published figures, properties and refusals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import vitalnb as vn
from vitalnb.core.lifetable import Table
from vitalnb.core.measures import BUILT_IN, numeric_gradient

pytestmark = pytest.mark.filterwarnings("ignore::vitalnb.DataWarning")
AGES = [np.arange(12), np.arange(95, 107), np.r_[0, 1, 5:51:5], np.arange(0, 60, 5)]


@pytest.mark.parametrize("sex", ["female", "male"])
def test_e0_matches_the_hmd(real_data, sex):
    folder = real_data / "formats/hmd"
    published = pd.read_csv(
        folder / "E0per.txt", sep=r"\s+", skiprows=2, index_col="Year"
    )[sex.title()]
    own_rates = vn.Mortality.from_rates(
        vn.read(folder / f"{sex[0]}ltper_1x1.txt").rates, sex=sex
    )
    counts = vn.read(
        folder / "Deaths_1x1.txt", exposure=folder / "Exposures_1x1.txt", sex=sex
    )
    for data, kannisto in (
        (own_rates, False),
        (vn.read(folder / "Mx_1x1.txt", sex=sex), False),
        (counts, True),
    ):
        assert (
            np.abs(vn.summarize(data, kannisto=kannisto)["e0"] - published).max(
                skipna=False
            )
            < 0.02
        )


def test_a_tiny_population_has_sane_old_ages(hmd):
    old = vn.summarize(hmd("ISL", "female"), ["e0", "edagger"], age=80)
    assert old.notna().all().all() and old.max().max() < 12


@given(
    arrays(float, (12, 3), elements=st.just(0.0) | st.floats(1e-6, 50)),
    st.sampled_from(AGES),
)
def test_any_rates_give_a_finite_table(rates, ages):
    rates[-1] = rates.max(axis=0) * 2 + 1e-3  # an open group that looks like one
    table = vn.life_table(
        vn.Mortality.from_rates(pd.DataFrame(rates, ages, [2000, 2001, 2002]))
    )
    assert np.isfinite(table).all().all() and table.qx.between(0, 1).all()
    assert np.allclose(table.dx.groupby("year").sum(), 100_000)


@given(
    st.integers(0, 10**6), st.sampled_from(AGES), st.sampled_from(BUILT_IN["mortality"])
)
def test_gradients_match_differences(seed, ages, name):
    table, measure = (
        Table(np.exp(np.random.default_rng(seed).uniform(-7, 0.5, (12, 2))), ages),
        vn.get_measure(name),
    )
    assert np.allclose(
        measure.gradient(table),
        numeric_gradient(measure.value, table),
        rtol=1e-5,
        atol=1e-6,
    )


def test_a_later_age_is_the_same_as_cutting_the_younger_ones():
    denmark = vn.load("denmark", sex="male")
    assert np.allclose(
        vn.summarize(denmark, age=65), vn.summarize(denmark.select(ages=(65, None)))
    )


def grid(value, changed=None, ages=(0, 1), years=(2000, 2001)):
    frame = pd.DataFrame(float(value), list(ages), list(years))
    if changed is not None:
        frame.iloc[1, 1] = changed
    return frame


@pytest.mark.parametrize(
    ("deaths", "exposure", "message"),
    [
        (grid(1, -3), grid(9), "Negative deaths: -3.0 at age 1 in 2001"),
        (grid(1), grid(9, np.inf), "Infinite exposure: inf at age 1 in 2001"),
        (grid(1), grid(9, 0), "Deaths without exposure: 1.0 at age 1 in 2001"),
        (grid(1), grid(9, ages=(0, 2)), "ages do not match.*has 1.*has 2"),
        (grid(1, years=(2000, 2000)), grid(9), "repeated: 2000"),
        (grid(1).T, grid(9).T, "Put ages in the index"),
        (grid(1).to_numpy(), grid(9), "DataFrame"),
    ],
)
def test_bad_counts_name_the_cell(deaths, exposure, message):
    with pytest.raises(vn.DataError, match=message):
        vn.Mortality(deaths, exposure)


def test_data_cannot_be_changed_from_outside():
    deaths = grid(1)
    data = vn.Mortality(deaths, grid(10))
    rates = data.rates
    deaths.iloc[0, 0] = rates.iloc[0, 0] = 5
    assert data.deaths.iloc[0, 0] == 1 and data.rates.iloc[0, 0] == 0.1


def test_names_stay_text_in_html():
    assert "<b>" not in vn.Mortality(grid(1), grid(10), name="<b>x</b>")._repr_html_()


def test_wrong_units_warn():
    denmark = vn.load("denmark", sex="female")
    with pytest.warns(vn.DataWarning, match="not in thousands"):
        vn.Mortality(denmark.deaths, denmark.exposure / 1000)
    with pytest.warns(vn.DataWarning, match="not per 1,000"):
        vn.Fertility.from_rates(1000 * vn.load("spain").rates)
