"""What an installation gets. `python benchmarks/install.py` and `make lowest` try real ones."""

import subprocess
import zipfile
from pathlib import PurePosixPath

import pytest

from tests.conftest import ROOT, unavailable

PLACES = {"host": "", "mkl": "", "simulator": "", "firmware": "myomote/firmware"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    try:
        from hatchling.builders.wheel import WheelBuilder
    except ImportError:
        unavailable("hatchling is not installed")
    folder = tmp_path_factory.mktemp("wheel")
    (path,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(path) as archive:
        return set(archive.namelist())


def test_the_wheel_holds_the_weights_the_page_and_the_c(wheel, program):
    listing = [program("git"), "ls-files", "-z", *PLACES]
    tracked = subprocess.run(listing, cwd=ROOT, capture_output=True, encoding="utf-8").stdout
    if not tracked:
        unavailable("this is no clone")
    paths = (file.partition("/") for file in tracked.split("\0")[:-1])
    wanted = {PurePosixPath(PLACES[top], rest) for top, _, rest in paths}
    assert {".npz", ".html", ".js", ".c", ".h", ".ino"} <= {file.suffix for file in wanted}
    assert set(map(str, wanted)) - wheel == set()


def test_the_tests_of_the_lowest_versions_exist():
    for line in (ROOT / "tests" / "lowest.txt").read_text().split():
        file, _, test = line.partition("::")
        assert f"def {test or 'test_'}" in (ROOT / file).read_text(encoding="utf-8"), line
