import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command that the wheel installed, in a scratch folder that is also the test's own."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, code=0):
        done = subprocess.run([Path(sys.executable).with_name("hopfade"), *arguments.split()], capture_output=True)
        assert done.returncode == code, done.stderr
        return done.stdout if code == 0 else done.stderr.decode()

    return run


@pytest.fixture
def signal():
    """Two antennas of white samples."""
    return 0.2 * np.exp(2j * np.pi * np.random.default_rng(1).random((2, 150_000))).astype(np.complex64)
