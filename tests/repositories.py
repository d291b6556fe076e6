"""Git repositories and pre-commit hooks, with the eeganon that is already installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from datasets import write

ROOT = Path(__file__).parents[1]
COMMIT = "git init -q && git add -A && git -c user.name=test -c user.email=test@example.org commit -qm test"


def run(command, folder, **variables):
    variables |= {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PRE_COMMIT_HOME": str(folder.parent / "cache"),
        "RUNNER_TEMP": str(folder.parent),
    }
    shell = ["bash", "-eo", "pipefail", "-c", command]
    return subprocess.run(shell, cwd=folder, env=os.environ | variables, capture_output=True, text=True)


def install_hook(repository, name, **settings):
    hooks = repository.parent / "hooks"
    hooks.mkdir()
    shutil.copy(ROOT / ".pre-commit-hooks.yaml", hooks)
    revision = run(f"{COMMIT} && git rev-parse HEAD", hooks).stdout.strip()
    hook = {"id": name, "language": "system", **settings}
    config = {"repos": [{"repo": str(hooks), "rev": revision, "hooks": [hook]}]}
    write(repository / ".pre-commit-config.yaml", config)
    assert run("git init -q && pre-commit install", repository).returncode == 0
