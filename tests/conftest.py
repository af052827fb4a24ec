import os

# Before NumPy loads: parallel test workers would otherwise fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from tests.octave import interpreter  # noqa: F401 (a fixture)
from tests.workspace import Workspace


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty working folder, with a name that a shell would mangle."""
    folder = tmp_path / "my 'runs' $(touch pwned)"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return Workspace(folder)
