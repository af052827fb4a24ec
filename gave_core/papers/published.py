"""The papers' table cells, with their printed parameters."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gave_core.calls import Call
from gave_core.families.catalogue import family_call
from gave_core.solvers.catalogue import method_call

CELLS = Path(__file__).with_name("published.csv")
RESIDUAL_AGREEMENT = 0.002


@dataclass(frozen=True)
class PublishedCell:
    """A row of published.csv. docs/validation.md explains `check`."""

    row: dict[str, str]

    @property
    def problem(self) -> Call:
        row = self.row
        if row["family"] != "grid_lcp":
            return family_call(row["family"], {"n": int(row["size"])})
        shape = {name: row[name] for name in ("symmetric", "solution")}
        return family_call("grid_lcp", {"m": int(row["size"]), "mu": float(row["mu"]), **shape})

    @property
    def options(self) -> dict[str, Any]:
        row = self.row
        options: dict[str, Any] = {k: float(row[k]) for k in ("omega", "theta", "alpha") if row[k]}
        options |= {name: row[name] for name in ("shift", "inner") if row[name]}
        return options | ({"forcing": "schedule"} if row["method"] == "ign" else {})

    @property
    def method(self) -> Call:
        return method_call(self.row["method"], self.options)

    def holds(self, converged: bool, iterations: int, residual: float) -> bool:
        """Whether a run gives what `check` asks for."""
        check = self.row["check"]
        if check in ("fails", "converges") or not converged:
            return converged != (check == "fails")
        reference = "rerun" if check == "rerun" else "published"
        return iterations == int(self.row[f"{reference}_iterations"]) and (
            check == "iterations"
            or abs(residual / float(self.row[f"{reference}_residual"]) - 1) <= RESIDUAL_AGREEMENT
        )


def published_cells(study: str) -> list[PublishedCell]:
    with CELLS.open(encoding="utf-8", newline="") as file:
        return [PublishedCell(row) for row in csv.DictReader(file) if row["study"] == study]
