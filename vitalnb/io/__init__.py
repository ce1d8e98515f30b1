"""Readers of providers' and users' files, and the bundled data. Imports only vitalnb.core."""

from vitalnb.io.bundled import datasets, load, load_targets
from vitalnb.io.reading import read

__all__ = ["datasets", "load", "load_targets", "read"]
