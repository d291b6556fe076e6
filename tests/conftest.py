import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from datasets import new_dataset, stem_in
from eeganon import Policy, release_dataset
from eeganon.audit.attacks import attacks_of
from eeganon.engine.workers import Workers
from eeganon.plugin import registry
from eeganon.workflows.demo import write_demo

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public datasets: EEGANON_DATA, else shared/data beside the checkout."""
    folder = Path(os.environ.get("EEGANON_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no real EEG; set EEGANON_DATA")
    return folder


@pytest.fixture
def workers(tmp_path_factory):
    with Workers(folder=tmp_path_factory.mktemp("workers")) as running:
        yield running


@pytest.fixture
def spectral_attacks(monkeypatch):
    """Only the attacks on the spectrum, for tests of what the audit does with their results."""
    few = [attack for attack in attacks_of(Policy()) if attack.feature.name == "log-spectrum"]
    monkeypatch.setattr("eeganon.audit.privacy.attacks_of", lambda policy: few)


@pytest.fixture(scope="session")
def small_dataset(tmp_path_factory):
    """Eight simulated people. Copy it before changing it."""
    root = tmp_path_factory.mktemp("small") / "in"
    write_demo(root, people=8, seconds=20)
    return root


@pytest.fixture(scope="session")
def audited(small_dataset, tmp_path_factory):
    """A band-noise release of the small dataset, with its audit. Leave it as it is."""
    out = tmp_path_factory.mktemp("audited") / "out"
    release_dataset(small_dataset, out, policy=Policy(methods=["band-noise"]))
    return out


@pytest.fixture
def stem(tmp_path):
    return stem_in(new_dataset(tmp_path / "in"))


@pytest.fixture
def only_plugins(monkeypatch):
    """Call it as `only_plugins(checks=[...])`, to stand in for the installed plugins of some kinds."""
    installed = registry.installed

    def choose(**kinds):
        chosen = {kind: {plugin.name: plugin for plugin in plugins} for kind, plugins in kinds.items()}
        monkeypatch.setattr(registry, "installed", lambda k: chosen[k] if k in chosen else installed(k))

    return choose
