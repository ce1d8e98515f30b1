"""Smoothing, forecasts that meet targets, their uncertainty and backtests. Imports only core."""

from vitalnb.forecasting.backtest import Backtest, backtest
from vitalnb.forecasting.forecast import Forecast, forecast
from vitalnb.forecasting.scenarios import Scenarios, scenarios
from vitalnb.forecasting.simulation import Simulation
from vitalnb.forecasting.smoothing import Smooth, smooth

__all__ = ["Backtest", "Forecast", "Scenarios", "Simulation", "Smooth", "backtest", "forecast", "scenarios", "smooth"]
