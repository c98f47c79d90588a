import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def python():
    """Run `python -m ...` in a copy of the project."""

    def run(folder, env, *arguments):
        command = [sys.executable, "-m", *map(str, arguments)]
        options = {"text": True, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.run(command, cwd=folder, env=env, encoding="utf-8", **options)

    return run
