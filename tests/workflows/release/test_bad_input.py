import shutil

import pytest

from commands import contents, invoke, with_key


def assert_refused(result, *words):
    assert result.exit_code == 2, result.output
    assert result.stderr.count("Error:") == 1
    for word in words:
        assert str(word) in result.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--bands bta", "unknown band 'bta'"),
        ("--bands 100-200", "Nyquist"),
        ("--alpha -1", "alpha: should be greater than or equal to 0"),
        ("--alpha nan", "alpha: should be a finite number"),
        ("--method blur", "'blur' is not among the anonymisers"),
        ("--method pca --snr 3", "--snr does not apply to pca"),
        ("--method pca -o rank=3", "-o rank: is no option of pca"),
        ("--keep nonsense", "nonsense"),
        ("--participant-label nobody", "has no EEG of sub-nobody"),
        ("--max-risk 101", "should be less than or equal to 100"),
        ("--max-risk 5 --audit off", "--max-risk needs an audit"),
        ("--policy missing.yaml", "missing.yaml"),
    ],
)
def test_bad_options_are_named_and_leave_nothing(small_dataset, tmp_path, options, cause):
    assert_refused(invoke("release", small_dataset, tmp_path / "out", *options.split()), cause)
    assert not list(tmp_path.iterdir())


def test_a_folder_that_is_not_bids_is_refused(tmp_path):
    (tmp_path / "in").mkdir()
    assert_refused(
        invoke("release", tmp_path / "in", tmp_path / "out"), tmp_path / "in", "not a BIDS dataset"
    )
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_an_unreadable_recording_is_named_or_skipped(small_dataset, tmp_path):
    source = shutil.copytree(small_dataset, tmp_path / "in")
    broken = next(source.rglob("*_eeg.edf"))
    broken.write_text("not EEG")
    options = "--method", "none", "--audit", "off", "--jobs", 1
    assert_refused(invoke("release", source, tmp_path / "out", *options), broken.name, "--skip-unreadable")
    assert [path.name for path in tmp_path.iterdir()] == ["in"]

    result = invoke("release", source, tmp_path / "out", *options, "--skip-unreadable")
    assert result.exit_code == 0
    assert broken.name in result.stderr
    assert broken.name in (tmp_path / "out.private" / "report.html").read_text()
    assert len(list((tmp_path / "out").rglob("*_eeg.edf"))) == 15


@pytest.mark.parametrize(
    ("out", "private", "cause"),
    [
        ("taken", "secrets", "already exists"),
        ("in/out", "secrets", "the input"),
        ("link/out", "secrets", "the input"),
        ("out", "in/secrets", "the input"),
        ("out", "out/secrets", "would publish the key"),
        ("secrets/out", "secrets", "the private folder"),
        ("out", "taken", "holds other files and no key"),
        ("taken/file/out", "secrets", "cannot be a folder"),
    ],
)
def test_unsafe_places_are_refused(small_dataset, tmp_path, out, private, cause):
    source = shutil.copytree(small_dataset, tmp_path / "in")
    (tmp_path / "link").symlink_to(source)
    (tmp_path / "taken").mkdir()
    (tmp_path / "taken" / "file").write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    assert_refused(invoke("release", source, tmp_path / out, "--private", tmp_path / private), cause)
    assert sorted(tmp_path.rglob("*")) == before


def test_a_damaged_key_is_left_as_it_is(small_dataset, tmp_path):
    private = with_key(tmp_path / "out.private", digit="z")
    before = contents(private)
    assert_refused(invoke("release", small_dataset, tmp_path / "out"), private / "key", "is no key")
    assert contents(private) == before


def test_a_missing_extra_gets_the_install_command(small_dataset, tmp_path, monkeypatch):
    monkeypatch.setattr("eeganon.errors.find_spec", lambda module: None)
    for options in (["--method", "autoencoder"], ["--audit", "full"]):
        assert_refused(invoke("release", small_dataset, tmp_path / "out", *options), "pip install '.[torch]'")
    assert not list(tmp_path.iterdir())
