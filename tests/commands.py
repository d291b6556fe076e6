"""Run the command line, in this process or in a real one, and compare what it wrote."""

import hashlib
import os
import subprocess
import sys
import time

from click.testing import CliRunner

from eeganon.cli import eeganon


def invoke(*arguments):
    return CliRunner().invoke(eeganon, [str(argument) for argument in arguments])


def start(*arguments, env=None, **options):
    command = [sys.executable, "-m", "eeganon", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=os.environ | (env or {}), start_new_session=True, **pipes, **options)


def finish(process):
    """Return the exit status and the error output."""
    errors = process.communicate(timeout=200)[1]
    assert "Traceback" not in errors
    return process.returncode, errors


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def contents(root):
    """Each file's checksum, by its path within `root`."""
    files = (path for path in root.rglob("*") if path.is_file())
    return {
        path.relative_to(root).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files
    }


def with_key(private, digit="7"):
    private.mkdir(parents=True)
    (private / "key").write_text(digit * 64)
    return private
