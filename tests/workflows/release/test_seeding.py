"""No noise is used twice, and a fictional method is fitted on nothing that stays private."""

import edfio
import numpy as np
import pytest

from commands import with_key
from datasets import new_dataset, noise, stem_in, write, write_edf
from eeganon import Policy, release_dataset
from studies import RATE


def dataset(root, people=1, scale=lambda number: 1):
    new_dataset(root)
    for number in range(people):
        write_edf(
            stem_in(root, f"sub-{number:02}_task-rest"), noise(samples=16 * RATE, seed=number) * scale(number)
        )
    return root


def released(source, folder, method="gaussian", key="7", **settings):
    """Each person's samples, in the order of the original labels."""
    private = with_key(folder / "private", key)
    release_dataset(
        source, folder / "out", private=private, policy=Policy(methods=[method], audit="off", **settings)
    )
    labels = [line.split("\t")[1] for line in sorted((private / "mapping.tsv").read_text().splitlines()[1:])]
    files = [next((folder / "out" / label).rglob("*.edf")) for label in labels]
    return np.array([[signal.data for signal in edfio.read_edf(file).signals] for file in files])


def likeness(first, second):
    return np.abs(np.corrcoef(first, second)[: len(first), len(first) :]).max()


def test_the_noise_depends_on_the_key_the_samples_and_the_channels(tmp_path):
    source, original = dataset(tmp_path / "in"), noise(samples=16 * RATE)
    first = released(source, tmp_path / "first")[0] - original
    assert likeness(first, released(source, tmp_path / "again")[0] - original) > 0.999
    assert likeness(first, released(source, tmp_path / "key", key="8")[0] - original) < 0.15
    assert (
        likeness(first, (released(source, tmp_path / "kept", keep=["channel:Fz"])[0] - original)[1:]) < 0.15
    )
    louder = dataset(tmp_path / "louder", scale=lambda _: 2)
    assert likeness(first, released(louder, tmp_path / "samples")[0] - 2 * original) < 0.15


@pytest.mark.parametrize("method", ["surrogate", "mosaic"])
def test_a_change_in_somebody_else_gives_a_fictional_person_new_noise(method, tmp_path):
    first = released(dataset(tmp_path / "in", 4), tmp_path / "first", method)
    other = dataset(tmp_path / "other", 4, lambda number: 1 + 0.01 * (number == 3))
    assert likeness(first[0], released(other, tmp_path / "second", method)[0]) < 0.25


def test_a_column_that_is_not_released_shows_in_the_signals_only_on_request(tmp_path):
    source = dataset(tmp_path / "in", 20, lambda number: 1 + 3 * (number % 2))
    rows = [(f"sub-{number:02}", "ab"[number % 2]) for number in range(20)]
    write(source / "participants.tsv", [("participant_id", "ward"), *rows])
    for name, options, expected in (("plain", {}, 0), ("asked", {"keep_group": "Ward"}, np.log(4))):
        levels = np.log(
            released(source, tmp_path / name, "surrogate", options={"surrogate": options}).std((1, 2))
        )
        assert (levels[1::2] - levels[::2]).mean() == pytest.approx(expected, abs=0.65)
