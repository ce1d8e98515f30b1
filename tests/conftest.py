import os
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

import vitalnb as vn

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of the providers' files, which the project may not redistribute."""
    folder = os.environ.get("VITALNB_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set VITALNB_DATA to the folder of HMD, HFD and UN files")
    return Path(folder)


@pytest.fixture(scope="session")
def reference(real_data):
    """The folder of other programs' results, beside the data."""
    folder = real_data.parent / "reference"
    if not folder.is_dir():
        pytest.skip(f"no reference results in {folder}")
    return folder


@pytest.fixture(scope="session")
def hmd(real_data):
    """Read a population's deaths and exposures by its HMD code, once."""

    @cache
    def read(code, sex, folder="hmd"):
        deaths, exposure = (
            real_data / folder / f"{code}.{name}_1x1.txt"
            for name in ("Deaths", "Exposures")
        )
        return vn.read(deaths, exposure=exposure, sex=sex)

    return read


@pytest.fixture(scope="session")
def hfd(real_data):
    """Read a population's births and exposures from the pooled HFD files, once."""
    births, exposure = real_data / "hfd/birthsRR.txt", real_data / "hfd/exposRR.txt"
    return cache(lambda code: vn.read(births, exposure=exposure, population=code))
