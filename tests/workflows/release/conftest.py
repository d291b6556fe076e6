import pytest

import tripwire
from commands import contents, finish, start, with_key


@pytest.fixture(scope="session")
def unbroken(small_dataset, tmp_path_factory):
    """The files of a `tripwire` release that nothing disturbed, under the key of `with_key`."""
    folder = tmp_path_factory.mktemp("unbroken")
    with_key(folder / "out.private")
    options = "--method", "tripwire", "--audit", "off", "--jobs", 1
    process = start("release", small_dataset, folder / "out", *options, env=tripwire.install(folder / "wire"))
    assert finish(process)[0] == 0
    return contents(folder / "out")
