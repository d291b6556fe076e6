"""Hostile and damaged files get a clear refusal, and never a crash."""

import resource
import struct
import sys
import zlib

import edfio
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from commands import finish, start
from datasets import (
    beside,
    eeglab_fields,
    new_dataset,
    noise,
    patch,
    stem_in,
    write,
    write_brainvision,
    write_edf,
)
from eeganon import InputError
from eeganon.bids.formats.files import open_signal_file
from eeganon.bids.tables import read_table
from eeganon.bids.text import read_json
from eeganon.scan.detect import judge
from eeganon.scan.files import fields_of


def bomb(path):
    """A compressed MAT variable that claims 2 GB of text."""
    size = 2**31 - 64
    head = (
        struct.pack("<4I4I2I", 6, 8, 4, 0, 5, 8, 1, size, 1, 4)
        + b"data\0\0\0\0"
        + struct.pack("<2I", 16, size)
    )
    packer = zlib.compressobj()
    body = packer.compress(struct.pack("<2I", 14, len(head) + size) + head + bytes(2**24)) + packer.flush()
    write(path, b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(body)) + body)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
def test_absurd_input_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    root = new_dataset(tmp_path / "in")
    stems = [stem_in(root, f"sub-{number}_task-rest") for number in range(5)]
    patch(write_edf(stems[0]), 256 + 216 * 3, b"99999999")
    header = write_brainvision(stems[1])
    write(header, header.read_text().replace("NumberOfChannels=3", "NumberOfChannels=999999999"))
    write_edf(stems[2])
    write(beside(stems[2], "eeg.json"), '{"a":' * 200_000)
    bomb(beside(stems[3], "eeg.set"))
    beside(stems[4], "eeg.edf").symlink_to(beside(stems[4], "eeg.edf"))
    (root / "sub-4" / "ses-loop").symlink_to(root)

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    options = {"preexec_fn": cap, "env": {"OPENBLAS_NUM_THREADS": "1"}}
    status, errors = finish(start("release", root, tmp_path / "out", "-j", 1, **options))
    assert status == 2
    for cause in (
        "bytes in one data record",
        "9,999 channels",
        "levels deep",
        "inflates",
        "loop of links",
        "this loop",
    ):
        assert cause in errors
    assert finish(start("scan", root, **options))[0] == 1


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    stem, data = stem_in(tmp_path_factory.mktemp("fuzz")), noise(samples=128)
    edf = write_edf(stem, data, annotations=[edfio.EdfAnnotation(0.5, 0.1, "T0")])
    header = write_brainvision(
        stem, data, markers=["New Segment,,1,1,0,20190101010101", "Stimulus,S 1,9,1,0"]
    )
    sets = [beside(stem, f"{name}.set") for name in ("plain", "packed")]
    for path, packed in zip(sets, (False, True), strict=True):
        scipy.io.savemat(
            path, {"EEG": eeglab_fields(data[:, :8], events=[("a", 2.0)])}, do_compression=packed
        )
    files = [(path, path) for path in (edf, header, *sets)] + [(header.with_suffix(".vmrk"), header)]
    return [(damaged, damaged.read_bytes(), opened) for damaged, opened in files]


EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.binary(max_size=4) | st.sampled_from([b"-1", b"0", b"1e99", b"nan", b"\xff" * 4]),
    ),
    min_size=1,
    max_size=3,
)


@settings(max_examples=1000)
@given(st.integers(0, 4), EDITS, st.integers(0, 9999))
def test_a_damaged_signal_file_is_read_or_refused(sound_files, which, edits, cut):
    path, sound, opened = sound_files[which]
    content = bytearray(sound)
    for place, new in edits:
        content[place % len(sound) : place % len(sound) + len(new)] = new
    path.write_bytes(content[: len(sound) if cut % 4 else cut])
    try:
        for field in fields_of(path.parent, path.name):
            judge(field.text, field.role)
        file = open_signal_file(opened, path.parent)
        assert file.read([0], 0, file.channels[0].samples).shape == (1, file.channels[0].samples)
    except InputError as refusal:
        assert opened.stem in str(refusal)
    finally:
        path.write_bytes(sound)


@settings(max_examples=300)
@given(st.binary(max_size=60) | st.text('\t\n\r",;{}[]:onset1.a', max_size=60).map(str.encode))
def test_any_bytes_make_a_table_or_a_refusal(sound_files, content):
    path = write(sound_files[0][0].with_name("any.tsv"), content)
    for read in (read_table, read_json, lambda path: read_table(path, "onset", ["onset"])):
        try:
            read(path)
        except InputError as refusal:
            assert "any.tsv" in str(refusal)
