"""Build real wheels, install them outside the checkout and use them there."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Return a function that runs Python with eeganon and the example plugin freshly installed."""
    folder = tmp_path_factory.mktemp("installed")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", folder / "site", ROOT, ROOT / "examples" / "plugin"], check=True)

    def python(*arguments):
        env = os.environ | {"PYTHONPATH": str(folder / "site")}
        done = subprocess.run(
            [sys.executable, *arguments], env=env, cwd=folder, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    where = python("-c", "import eeganon, eeganon_plugins as p; print(eeganon.__file__, p.__file__)")
    assert where.count(str(folder / "site")) == 2
    return python


def test_the_wheel_releases_with_an_outside_plugin_and_audits_it(installed, small_dataset, tmp_path):
    options = "--method", "phase-shuffle", "-o", "segment=4", "--jobs", "1", "--json"
    report = json.loads(installed("-m", "eeganon", "release", small_dataset, tmp_path / "out", *options))
    assert report["verdict"] == "high"
    assert "phase-shuffle" in (tmp_path / "out" / "derivatives" / "eeganon" / "report.html").read_text()


def test_an_outside_plugin_is_listed_with_its_options(installed):
    listing = json.loads(installed("-m", "eeganon", "plugins", "--json"))
    [plugin] = [plugin for plugin in listing["anonymisers"] if plugin["name"] == "phase-shuffle"]
    assert plugin["options"] == [{"name": "segment", "default": 2.0, "help": "Segment length in seconds."}]


def test_the_example_plugin_passes_its_own_contract_test(installed, tmp_path):
    test = tmp_path / "test_example.py"
    test.write_bytes((ROOT / "examples" / "plugin" / "test_phase_shuffle.py").read_bytes())
    assert "1 passed" in installed("-m", "pytest", "-q", test)


def test_help_loads_no_heavy_library():
    code = "import sys; from eeganon.cli import eeganon; eeganon(['--help'], standalone_mode=False)"
    done = subprocess.run(
        [sys.executable, "-c", f"{code}; print(*sys.modules)"], capture_output=True, text=True
    )
    assert "Commands:" in done.stdout
    assert not {"numpy", "pydantic", "rich", "scipy"} & set(done.stdout.splitlines()[-1].split())
