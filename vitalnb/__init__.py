"""Forecast death and birth rates from summary measures, and explain lifespan inequality."""

from vitalnb.core import *  # noqa: F403
from vitalnb.forecasting import *  # noqa: F403
from vitalnb.inequality import *  # noqa: F403
from vitalnb.io import *  # noqa: F403
