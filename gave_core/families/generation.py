"""`generate`: one instance of a family, by name."""

from typing import Any

from gave_core.families.catalogue import family_call
from gave_core.families.instances import make_instance
from gave_core.parameters import Number
from gave_core.problem import Problem


def generate(family: str, *, seed: int = 0, index: int = 0, **parameters: Any) -> Problem:
    """The problem that the pipeline times as instance `index` of this cell, under this seed.

    >>> generate("random_gave", seed=0, n=100, density=0.05, cond_a=100, cond_b=10).n
    100
    """
    counter = Number(low=0, whole=True)
    call = family_call(family, parameters)
    return make_instance(call, counter.check("seed", seed), counter.check("index", index))
