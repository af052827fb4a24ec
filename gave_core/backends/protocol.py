"""How solvers are run and timed."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gave_core.solvers.stopping import StoppingRule


@dataclass(frozen=True)
class Protocol:
    rtol: float
    atol: float
    max_iter: int
    time_limit: float | None
    repeats: int
    x0: Any
    repeat_budget: float
    memory_limit_mb: float | None
    # Files that were stored before these keys existed stand for their defaults.
    norm: int | str = 2
    criterion: str = "residual"
    # `max_iter` is only the default, so a pivoting method's limit grows with n.
    is_limit_open: bool = field(default=False, compare=False)

    def stopping_rule(self) -> "StoppingRule":
        from gave_core.solvers.stopping import StoppingRule  # a plan needs no NumPy

        return StoppingRule(self.rtol, self.atol, self.norm, self.criterion)

    @property
    def kill_after(self) -> float | None:
        """A little past the time limit, so that a method between steps can stop by itself."""
        return None if self.time_limit is None else 1.05 * self.time_limit + 0.5

    @property
    def loading_limit(self) -> float | None:
        """For what precedes a solve, such as an import or a set-up."""
        return None if self.time_limit is None else self.time_limit + 20
