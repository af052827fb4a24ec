"""Tests of MATLAB code run under Octave, and skip without it."""

import shutil
from pathlib import Path

import pytest

OCTAVE = shutil.which("octave-cli") or shutil.which("octave")
STAND_IN = Path(__file__).with_name("stand_in") / "matlab"  # Octave, with MATLAB's traits
needs_octave = pytest.mark.skipif(not OCTAVE, reason="GNU Octave is not installed")


@pytest.fixture(params=["octave", pytest.param("stand-in", marks=pytest.mark.slow)])
def interpreter(request, monkeypatch):
    if not OCTAVE:
        pytest.skip("GNU Octave is not installed")
    monkeypatch.setenv("GAVE_MATLAB", OCTAVE if request.param == "octave" else str(STAND_IN))
    return request.param
