"""Forecast death and birth rates from summary measures, and explain lifespan inequality."""

from importlib import import_module
from importlib.metadata import version
from typing import Any

from vitalnb.core import *  # noqa: F403
from vitalnb.forecasting import *  # noqa: F403
from vitalnb.inequality import *  # noqa: F403
from vitalnb.io import *  # noqa: F403
from vitalnb.opening import read as read


def __getattr__(name: str) -> Any:
    """Import the plots and the explorers on first use: they need matplotlib and ipywidgets."""
    if name in ("explore", "plot"):
        return import_module(f"vitalnb.viz.{name}")
    if name == "__version__":
        return version("vitalnb")
    raise AttributeError(f"module 'vitalnb' has no attribute {name!r}")
