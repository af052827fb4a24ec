"""SuperLU corrupts memory after a pivot that is exactly zero."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from gave_core import Problem
from gave_core.conditions.properties import matrix_properties

# A Jacobian of benchmarks.programs.control, whose equations are two opposite rows each.
MATRIX = Path(__file__).parents[2] / "data" / "equal_rows.npz"
SCRIPT = """
import sys, scipy.sparse as sp
from gave_core import Stop
from gave_core.linalg import factorize
for _ in range(20):
    try:
        factorize(sp.load_npz(sys.argv[1]))
    except Stop as stop:
        print(stop.status)
"""


def test_equal_rows_are_singular_and_do_not_end_the_process():
    environment = os.environ | {"MALLOC_PERTURB_": "85"}  # glibc then shows a stray read
    command = [sys.executable, "-c", SCRIPT, MATRIX]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()) == (0, ["singular"] * 20)


def test_a_singular_matrix_gets_no_coupling_however_small_b_is():
    A = sp.block_diag([np.ones((2, 2)), sp.eye_array(30)], format="csr")
    found = matrix_properties(Problem(A, 1e-6 * sp.eye_array(32), np.ones(32)), ())
    assert found.keys() == {"blocks", "largest_block", "cond_b"}
