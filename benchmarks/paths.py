"""Time and memory of 1,000 paths, now and in an earlier release, in one run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from timing import megabytes, seconds

import vitalnb as vn

RELEASE = "6c3d65d"  # version 0.1.0
ROOT = Path(__file__).parents[1]


def measure() -> None:
    """Print a row for each job, with whichever vitalnb is first on the path."""
    women = vn.forecast(
        vn.load("denmark", sex="female"), {"e0": 88, "edagger": 8}, until=2050
    )
    spain = vn.forecast(vn.load("spain"), until=2050)
    jobs = {
        "Danish women, drawn targets": (women, None),
        "Danish women, fixed targets": (women, "fixed"),
        "Spanish fertility, drawn targets": (spain, None),
    }
    for name, (fc, targets) in jobs.items():

        def job(fc: vn.Forecast = fc, targets: str | None = targets) -> object:
            return fc.simulate(1000, seed=1, targets=targets, progress=False)

        print(name, seconds(job, 3), megabytes(job), sep="|")


def _rows(package: Path | str) -> list[list[str]]:
    places = os.pathsep.join([str(package), str(ROOT / "benchmarks")])
    command = [sys.executable, "-P", "-c", "import paths; paths.measure()"]
    printed = subprocess.check_output(
        command, env=os.environ | {"PYTHONPATH": places}, text=True
    )
    return [line.split("|") for line in printed.splitlines()]


def main() -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE, "vitalnb"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        before = _rows(folder)
    print("| 1,000 paths | Seconds | Over version 0.1.0's | Peak MB | Its MB |")
    print("|---|---|---|---|---|")
    for (name, *now), (_, *then) in zip(_rows(ROOT), before, strict=True):
        (taken, peak), (its_taken, its_peak) = map(float, now), map(float, then)
        ratio = taken / its_taken
        print(f"| {name} | {taken:.2f} | {ratio:.2f} | {peak:.1f} | {its_peak:.1f} |")


if __name__ == "__main__":
    main()
