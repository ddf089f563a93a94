"""`myomote.__version__` is the one place of the version. CITATION.cff cannot refer to it."""

import re
import tomllib
from pathlib import Path

import myomote
from myomote.exporting.library import written_files
from tests.conftest import ROOT


def test_everything_that_states_the_version_states_the_same(cli):
    version = myomote.__version__
    assert cli("--version").out == f"myomote {version}\n"
    source = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["version"]
    assert (ROOT / source["path"]).samefile(ROOT / "host/myomote/__init__.py")
    assert re.findall(r"^version: (.*)", (ROOT / "CITATION.cff").read_text(), re.M) == [version]
    assert f"version={version}\n" in written_files(small=True)[Path("library.properties")]
    assert (ROOT / "docs/upgrading.md").read_text().startswith(f"# Upgrading to {version}\n")
