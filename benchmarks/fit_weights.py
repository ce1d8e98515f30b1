"""Learn the few numbers that only whole forecasts can judge."""

from collections.abc import Callable
from dataclasses import astuple, replace
from functools import cache

import numpy as np
from fit_patterns import median_regression
from protocol import MEASURES, Case, cases, coverage, world_cases
from scoring import forecast_of

from vitalnb.core.grids import Array
from vitalnb.forecasting.coefficients import Coefficients, Errors, FertilityWeights

START, NUDGE = 0.4, 0.1  # the weights about which forecasts are taken as linear
BROAD = 0.5  # the size of the broad errors beside the fine ones
TRIED = {"mortality": (0.03, 0.05), "fertility": (0.08, 0.14)}  # sizes of fine errors


@cache
def _cases(kind: str) -> tuple[list[Case], list[Case]]:
    return list(cases(kind)), list(world_cases(kind))


def _misses(case: Case, coefficients: Coefficients) -> Array:
    """Each held-out cell's part in `misplaced`, with its sign, given true targets."""
    held = case.held
    fc = forecast_of(case, lambda _: coefficients, MEASURES[held.kind])
    lived = held.exposure if held.kind == "mortality" else 1
    missed = (fc.rates[case.years] - held.rates) * lived
    return np.nan_to_num(missed / np.nansum(held.rates * lived)).ravel() * missed.size


def _best(
    groups: list[list[Case]], make: Callable[[Array], Coefficients], count: int
) -> Array:
    """The `count` weights that misplace least; each group of cases counts alike."""
    start, every = np.full(count, START), [case for group in groups for case in group]
    base = [_misses(case, make(start)) for case in every]
    shares = [1 / len(group) for group in groups for _ in group]
    weights = np.hstack(
        [np.full(len(b), s / len(b)) for b, s in zip(base, shares, strict=True)]
    )
    nudged = [
        np.hstack([_misses(case, make(start + NUDGE * unit)) for case in every])
        for unit in np.eye(count)
    ]
    slopes = (np.array(nudged) - np.hstack(base)) / NUDGE
    return np.clip(
        start + median_regression(slopes.T, -np.hstack(base), weights, close=1e-3), 0, 1
    )


def _errors(kind: str, every: list[Case], found: Coefficients) -> Errors:
    """The sizes at which 80% intervals cover 80% of the cells, given true targets."""
    covered = []
    for fine in TRIED[kind]:
        trial = replace(found, errors={kind: Errors(BROAD * fine, fine)})
        forecasts = (
            forecast_of(c, lambda _, t=trial: t, MEASURES[kind]) for c in every
        )
        pairs = zip(every, forecasts, strict=True)
        covered.append(np.mean([coverage(c, fc, "fixed", paths=50) for c, fc in pairs]))
    fine = np.interp(80, covered, TRIED[kind])
    return Errors(BROAD * fine, fine)


def fit_weights(found: Coefficients, left_out: set[str]) -> Coefficients:
    (hmd, _), (hfd, un) = (
        [
            [case for case in group if case.population not in left_out]
            for group in _cases(kind)
        ]
        for kind in MEASURES
    )

    def with_weights(x: Array) -> Coefficients:
        return replace(found, fertility=FertilityWeights(*x.reshape(-1, 2)))

    found = with_weights(
        _best([hfd, un], with_weights, np.size(astuple(found.fertility)))
    )
    found = replace(
        found, waves=_best([hmd], lambda x: replace(found, waves=x[0]), 1)[0]
    )
    errors = {
        "mortality": _errors("mortality", hmd, found),
        "fertility": _errors("fertility", hfd, found),
    }
    return replace(found, errors=errors)
