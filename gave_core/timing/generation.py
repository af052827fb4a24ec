"""`generate`: one instance of a family."""

import os
from collections.abc import Callable
from typing import Any

from gave_core.families.catalogue import family_call
from gave_core.families.instances import make_instance
from gave_core.parameters import Number
from gave_core.problem import Problem
from gave_core.timing.languages import own_family
from gave_core.timing.python.generating import instance_of


def generate(
    family: str | os.PathLike[str] | Callable[..., Problem],
    *,
    seed: int = 0,
    index: int = 0,
    **parameters: Any,
) -> Problem:
    """The problem that the pipeline times as instance `index` of this cell, under this seed.

    `family` is a built-in name, or one's own: a function, "file.py:function" or "file.m".

    >>> generate("random_gave", seed=0, n=100, density=0.05, cond_a=100, cond_b=10).n
    100
    """
    counter = Number(low=0, whole=True)
    seed, index = counter.check("seed", seed), counter.check("index", index)
    if callable(family):
        return instance_of(family, parameters, seed, index, "timing")
    name = os.fspath(family) if isinstance(family, os.PathLike) else family
    if isinstance(name, str) and (own := own_family(name)):
        return own.instance(parameters, seed, index, "timing")
    return make_instance(family_call(name, parameters), seed, index)
