import shutil

import pytest


@pytest.fixture
def release(audited, tmp_path):
    """An audited release that a test may change."""
    return shutil.copytree(audited, tmp_path / "out")
