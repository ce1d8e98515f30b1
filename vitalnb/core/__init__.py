"""Data, life tables, laws and measures. Imports no other part of vitalnb."""

from vitalnb.core.describe import life_table, summarize
from vitalnb.core.errors import ConvergenceError, DataError, DataWarning, ForecastWarning, TargetError
from vitalnb.core.measures import Measure, add_measure, get_measure
from vitalnb.core.rates import Fertility, LifeTables, Mortality

__all__ = [
    "ConvergenceError",
    "DataError",
    "DataWarning",
    "Fertility",
    "ForecastWarning",
    "LifeTables",
    "Measure",
    "Mortality",
    "TargetError",
    "add_measure",
    "get_measure",
    "life_table",
    "summarize",
]
