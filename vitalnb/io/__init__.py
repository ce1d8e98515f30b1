"""Readers of providers' and users' files, and the bundled data. Imports only vitalnb.core."""

from vitalnb.core.tidy import write
from vitalnb.io.bundled import datasets, load, load_targets
from vitalnb.io.reading import read
from vitalnb.io.targets import read_targets

__all__ = ["datasets", "load", "load_targets", "read", "read_targets", "write"]
