"""A problem from a file that holds its matrix alone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gave_core.errors import InputError
from gave_core.families.planted import planted_in
from gave_core.formats.matrices.arrays import Reader
from gave_core.formats.matrices.bare import MADE_PARTS, OWN_PARTS
from gave_core.formats.matrices.roles import ROLES
from gave_core.formats.matrices.triplets import without_right_side
from gave_core.formats.matrices.unused import unused
from gave_core.problem import Problem


def completed_problem(
    rng: np.random.Generator,
    *,
    paths: Sequence[Path],
    solution: str,
    lcp: bool = False,
    plus: bool = False,
    triplets: bool | None = None,
    encoding: str | None = None,
    ignore_bounds: bool = False,
) -> Problem:
    role = "M" if lcp else "A"
    array = (reader := Reader(encoding)).array(paths[0], role)
    if own := [name for name in array.beside if ROLES.get(name) in MADE_PARTS]:
        raise InputError(f"{paths[0]}: it also holds {' and '.join(own)}; {OWN_PARTS}")
    matrix = without_right_side(array, triplets).square(role, ", for `solution`")
    try:
        problem = planted_in(rng, matrix, solution, lcp=lcp, plus=plus)
    except InputError as error:  # such as a product that overflows
        raise InputError(f"{array.place}: {error}") from None
    unused(reader, problem, ignore_bounds)
    return problem
