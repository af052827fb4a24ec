"""An instance depends on the seed, its family's parameters and its index, and on nothing else."""

import functools
import hashlib
import json
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from gave_core.calls import Call
from gave_core.families.catalogue import is_paired
from gave_core.problem import Problem


def random_stream(call: Call, seed: int, index: int, purpose: str) -> np.random.Generator:
    """Streams with different purposes are independent: "timing", "tuning", "timing start"."""
    parameters = {} if is_paired(call) else call.arguments
    identity = json.dumps([call.name, parameters, seed, index, purpose], sort_keys=True)
    return np.random.default_rng(int.from_bytes(hashlib.sha256(identity.encode()).digest()))


def make_instance(call: Call, seed: int, index: int, purpose: str = "timing") -> Problem:
    family = call.bind()
    with one_blas_thread():
        return family(random_stream(call, seed, index, purpose))


def one_blas_thread() -> AbstractContextManager[Any]:
    """BLAS rounds differently on several threads, which would give other instances."""
    return _libraries().limit(limits=1, user_api="blas")


@functools.cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401 (it loads SciPy's own BLAS)

    return ThreadpoolController()


def plain(value: Any) -> Any:
    """One form for equal parameters of a user's family, such as 100, 1e2 and np.int64(100)."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if value is None or isinstance(value, str | int | float):
        return value
    return str(value) if isinstance(value, Path) else type(value).__name__
