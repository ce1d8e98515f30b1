import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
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
