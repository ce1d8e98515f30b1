"""Open groups, gaps, cut tables and short lives: the right value, or the real cause."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from protocol import populations

import vitalnb as vn
from vitalnb.core.measures import BUILT_IN, numeric_gradient

WOMEN = vn.Mortality.from_rates(vn.load("denmark", sex="female").rates, "female")
LAW = vn.Siler(a1=0.02, b1=3, c=3e-4, a2=1.5e-5, b2=0.103)
TRUE = LAW.life_table(np.arange(121))


def column(values, ages):
    return pd.DataFrame({2000: np.asarray(values, float)}, index=ages)


def heard(call):
    """The result or None, and all that was said in warnings or a refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result, refusal = call(), ""
        except (vn.DataError, vn.ConvergenceError) as error:
            result, refusal = None, str(error)
    assert all(issubclass(w.category, vn.DataWarning) for w in caught), caught[
        0
    ].message
    return result, " ".join([refusal, *(str(w.message) for w in caught)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("age", [80, 85, 90])
def test_every_function_sees_through_an_early_open_group(age):
    early = WOMEN.close_at(age)
    for call, within in (
        (lambda d: vn.summarize(d).edagger, 0.15),
        (lambda d: vn.summarize(d).gini, 0.001),
        (lambda d: vn.summarize(d, "edagger", age=80).edagger, 0.3),
        (lambda d: vn.moments(d).skewness, 0.04),
        (lambda d: vn.moment_expansion(d, "edagger", year=2012).partial_sum[2], 0.3),
        (lambda d: vn.gini_weights(d, year=2012).D.loc[:80], 0.01),
        (lambda d: vn.age_weights(d, "edagger", year=2012).loc[:79], 0.005),
        (lambda d: vn.decompose(d, "edagger", 1980, 2012).loc[:79], 0.002),
    ):
        assert np.mean(np.abs(call(early) - call(WOMEN))) < within
    assert list(vn.decompose(early, "gini", 1980, 2012).index) == list(early.ages)


def test_a_threshold_inside_the_open_group():
    with pytest.warns(vn.DataWarning, match="lies in the open group"):
        found = vn.threshold_age(WOMEN.close_at(80), "entropy")
    assert np.abs(found - vn.threshold_age(WOMEN, "entropy")).mean() < 0.4


@pytest.mark.parametrize("name", [*BUILT_IN["mortality"], "edagger_70", "gini_80"])
@pytest.mark.parametrize("ages", [np.arange(81), np.r_[0, 1, 5:81:5]])
def test_gradients_include_the_shape_of_the_open_group(name, ages):
    table, measure = LAW.table(ages), vn.get_measure(name)
    expected = numeric_gradient(measure.value, table)
    assert np.allclose(
        measure.gradient(table), expected, atol=1e-6 * np.abs(expected).max()
    )


def test_a_constant_hazard_keeps_an_entropy_of_one():
    ageless = vn.Mortality.from_rates(column([0.01] * 60, range(21, 81)))
    assert heard(lambda: vn.summarize(ageless).entropy[2000])[0] == pytest.approx(
        1, abs=1e-4
    )


def test_disparity_closed_at_80_in_the_hmd(real_data):
    errors = []
    for _, data in populations("mortality"):
        counts = data.select(years=(1960, None)).close_at(100)
        full = vn.Mortality.from_rates(counts.rates, data.sex)
        both = [
            heard(lambda d=d: vn.summarize(d).edagger)[0]
            for d in (full, heard(lambda f=full: f.close_at(80))[0])
        ]
        errors += list((both[0] - both[1]).abs())
    assert np.mean(errors) < 0.08


def test_pooled_counts_are_said_to_bias_japans_life_expectancy(hmd):
    women = hmd("JPN", "female").select(years=2018)
    with pytest.warns(vn.DataWarning, match=r"80\+ pools.*too high"):
        vn.summarize(women.close_at(80))


@pytest.mark.parametrize("counts", [True, False])
def test_kannisto_never_falls_with_age(counts):
    ages = [65, 70, 75, 80, 85, 90]
    data = vn.Mortality(
        column([3, 5, 7, 12, 5, 11], ages), column([250, 210, 170, 120, 80, 45], ages)
    )
    data = data if counts else vn.Mortality.from_rates(data.rates)
    table = vn.life_table(data, 2000, kannisto=True)
    assert table.mx.loc[85:].is_monotonic_increasing and 16 < table.ex[65] < 22


@pytest.mark.parametrize(
    "build",
    [
        lambda m: vn.Mortality.from_rates(m.loc[20:65].to_frame(2000)),
        lambda m: vn.Mortality.from_rates(m.to_frame(2000)).select(ages=(20, 65)),
        lambda m: vn.Mortality.from_rates(m.where(m.index <= 65).to_frame(2000)),
        lambda m: vn.read(TRUE.loc[20:65, ["lx"]].reset_index().assign(year=2000)),
        lambda m: vn.read(TRUE.loc[20:65, ["qx"]].reset_index().assign(year=2000)),
    ],
    ids=["frame", "select", "missing", "lx", "qx"],
)
def test_a_table_that_stops_early_has_no_life_expectancy(build):
    data, _ = heard(lambda: build(TRUE.mx))
    summary, said = heard(lambda: vn.summarize(data))
    assert summary.isna().all(axis=None) and "still alive" in said
    table, _ = heard(lambda: vn.life_table(data, 2000))
    assert (
        table.qx[40] == pytest.approx(TRUE.qx[40], rel=1e-4) and table.ex.isna().all()
    )
    assumed, _ = heard(lambda: vn.life_table(vn.extend(data, 125), 2000).ex[20])
    assert abs(assumed - TRUE.ex[20]) < 2


def test_short_lives_get_no_human_rule():
    frame = pd.DataFrame({"year": 2000, "age": range(11), "lx": range(100, -1, -10)})
    summary, said = heard(lambda: vn.summarize(vn.read(frame)))
    assert summary.e0[2000] == pytest.approx(5, abs=1e-9) and not said.strip()
    skeletons = pd.DataFrame(
        {"year": 2000, "age": range(0, 70, 10), "lx": [90, 55, 48, 33, 20, 9, 0]}
    )
    lived = 10 * (skeletons.lx.sum() - 45) / 90
    assert vn.summarize(vn.read(skeletons)).e0[2000] == pytest.approx(lived, abs=1e-9)


def test_the_bundled_us_rates_rise_to_the_end():
    for sex in ("female", "male"):
        oldest = vn.load("usa", sex=sex).rates.loc[105:]
        assert oldest.max().max() <= 2 and oldest.diff().min().min() > -0.05


@pytest.mark.parametrize("to", [95, 110, 130])
def test_extending_keeps_totals_and_life_expectancy(to):
    ages = np.r_[0, 1, 5:86:5]
    true = LAW.life_table(ages)
    data = vn.Mortality(true.dx.to_frame(2000), true.Lx.to_frame(2000))
    long = vn.extend(data, to)
    assert list(long.ages) == [*ages, *range(86, to + 1)]
    assert np.allclose(long.close_at(85).deaths, data.deaths)
    assert np.allclose(long.close_at(85).exposure, data.exposure)
    assert np.allclose(vn.life_table(long, 2000).ex[ages], vn.life_table(data, 2000).ex)
    assert np.allclose(
        long.rates[2000].loc[85 : to - 1].iloc[:10],
        TRUE.mx.loc[85 : to - 1].iloc[:10],
        rtol=0.08,
    )


@pytest.mark.parametrize(
    ("data", "to", "message"),
    [
        (vn.load("spain"), 110, "fertility"),
        (WOMEN, 99, "from 100 to 130"),
        (WOMEN, 131, "from 100 to 130"),
        (WOMEN.close_at(1), 110, "at least 3 age groups"),
        (vn.Mortality.from_rates(0 * WOMEN.rates), 110, "all zero"),
    ],
)
def test_what_cannot_be_extended(data, to, message):
    with pytest.raises(vn.DataError, match=message):
        vn.extend(data, to)


@st.composite
def damaged(draw):
    """A year of a population under LAW, and the words that its faults would justify."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size, top = (
        draw(st.sampled_from([300, 5e3, 1e5, 1e7])),
        draw(st.sampled_from([65, 80, 90, 100, 110])),
    )
    ages = np.r_[0, 1, 5 : top + 1 : 5] if draw(st.booleans()) else np.arange(top + 1)
    fault = draw(st.sampled_from(["none", "cut", "unmarked cut", "hole", "no end"]))
    lived = size * TRUE.Lx / TRUE.Lx.sum()
    deaths = pd.Series(rng.poisson(lived * TRUE.mx), TRUE.index, dtype=float)
    kept = TRUE.index < (top + ages[-1] - ages[-2] if "cut" in fault else np.inf)
    groups = ages[np.searchsorted(ages, TRUE.index[kept], side="right") - 1]
    deaths, lived = (
        x[kept].groupby(groups).sum().to_frame(2000) for x in (deaths, lived)
    )
    expected, place = (
        size / TRUE.ex[0],
        draw(st.integers(len(ages) // 2, len(ages) - 2)),
    )
    if fault in ("hole", "no end"):
        deaths.iloc[place : place + 1 if fault == "hole" else None] = np.nan
    data = vn.Mortality(deaths, lived, open_ended=fault != "cut")
    if draw(st.booleans()) and size > 1e4:
        data = vn.Mortality.from_rates(data.rates, open_ended=fault != "cut")
    causes = {"none": [], "hole": ["missing"], "no end": ["stop"]}.get(fault, ["cut"])
    return (
        data,
        expected,
        causes + ["handful", "no deaths", "all zero", "stop"] * (size < 1e6),
    )


QUESTIONS = {  # each with its error from the rule alone, and from a hundred deaths
    "e0": (lambda s, **y: np.ravel(vn.summarize(s, "e0"))[0], 0.4, 2.0),
    "e65": (lambda s, **y: vn.life_table(s, **y).ex[65], 0.4, 1.2),
    "edagger": (lambda s, **y: vn.moments(s, **y).edagger, 0.6, 1.6),
    "threshold": (lambda s, **y: vn.threshold_age(s, "gini", **y), 0.9, 2.0),
    "extended": (
        lambda s, **y: np.ravel(vn.summarize(vn.extend(s, 120) if y else s, "gini"))[0],
        0.006,
        0.02,
    ),
}
ANSWERS = {name: ask(LAW) for name, (ask, _, _) in QUESTIONS.items()}


@settings(max_examples=120)
@given(damaged())
def test_the_truth_or_the_real_cause(case):
    data, deaths, causes = case
    for name, (ask, rule, chance) in QUESTIONS.items():
        value, said = heard(lambda ask=ask: ask(data, year=2000))
        allowed = rule + 3.5 * chance * np.sqrt(100 / deaths)
        near = value is not None and abs(value - ANSWERS[name]) < allowed
        assert near or any(cause in said for cause in causes), (name, value, said)


def test_ungrouping_short_lives_from_rates():
    ageless = vn.Mortality.from_rates(column([0.3] * 5, range(0, 25, 5)))
    assert np.allclose(vn.ungroup(ageless).rates, 0.3, rtol=0.01)
    assert vn.summarize(ageless).entropy[2000] == pytest.approx(1, abs=0.02)


def test_a_forecast_of_cut_ages_has_rates_but_no_measures():
    cut = WOMEN.select(ages=(40, 79))
    fc, said = heard(lambda: vn.forecast(cut, until=2030))
    whole = vn.forecast(WOMEN, until=2030).rates.loc[40:79, 2030]
    assert fc.summary().isna().all(axis=None) and "measures unknown" in said
    assert np.abs(np.log(fc.rates[2030] / whole)).mean() < 0.15
    unmarked = vn.Mortality.from_rates(cut.rates.loc[:65])
    for data, targets in ((cut, {"e0": {2030: 45}}), (unmarked, None)):
        with pytest.raises(vn.TargetError, match="while most are still alive"):
            vn.forecast(data, targets)


def test_an_animals_life_expectancy_is_that_of_the_trapezoids():
    lx = [1000, 801, 789, 776, 764, 734, 688, 640, 571, 439, 252, 96, 6, 3, 0]
    sheep = vn.read(pd.DataFrame({"year": 2000, "age": range(15), "lx": lx}))
    assert vn.summarize(sheep).e0[2000] == pytest.approx(sum(lx) / 1000 - 0.5, abs=1e-6)
