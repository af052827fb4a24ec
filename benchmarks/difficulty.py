"""Draws docs/difficulty.png: what cond_a and coupling do to the difficulty of random equations."""

from pathlib import Path
from statistics import median

from matplotlib.figure import Figure

from gave_core import generate, solve

SIZE, INSTANCES, MOST_STEPS = 200, 5, 200
CONDITIONS = [10.0**k for k in range(1, 7)]
COUPLINGS = [0.1, 0.3, 0.5, 0.7, 0.9]
COLOURS = ("#0072b2", "#d55e00", "#009e73")


def curve(ax, look: int, label: str, method: str, cost: str, key: str, values, **fixed) -> None:
    """Medians. A cross marks a point at which most runs have failed."""
    medians = []
    for value in values:
        given = {"family": "conditioned_gave", "n": SIZE, **fixed, key: value}
        problems = (generate(index=k, **given) for k in range(INSTANCES))
        results = [solve(problem, method, max_iter=MOST_STEPS) for problem in problems]
        medians.append(median(getattr(result, cost) for result in results))
        if not median(result.converged for result in results):
            ax.plot(value, medians[-1], "kx", markersize=10, zorder=3)
    ax.plot(values, medians, marker="os^"[look], color=COLOURS[look], label=label)
    print(f"{label}, {cost} by {key}: {medians}")


def main() -> None:
    figure = Figure((10, 3), layout="constrained")
    steps, work, coupled = figure.subplots(1, 3)
    for look, family in enumerate(("conditioned_gave", "random_gave")):
        fixed = {"family": family} | ({"density": 8 / SIZE, "contraction": 0.5} if look else {})
        curve(steps, look, family, "picard", "iterations", "cond_a", CONDITIONS, **fixed)
    for look, method in enumerate(("picard", "irgn", "idr")):
        curve(work, look, method, method, "matvecs", "cond_a", CONDITIONS)
    for look, (label, fixed) in enumerate(
        {"default B": {}, "aligned, cond_b = 1": {"aligned": True, "cond_b": 1}}.items()
    ):
        curve(coupled, look, label, "picard", "iterations", "coupling", COUPLINGS, **fixed)
    steps.set(xscale="log", xlabel="cond(A)", ylabel="steps of picard", ylim=(0, 20))
    work.set(xscale="log", yscale="log", xlabel="cond(A)", ylabel="matrix–vector products")
    coupled.set(yscale="log", xlabel="‖A⁻¹B‖", ylabel="steps of picard")
    for ax in figure.axes:
        ax.legend(frameon=False)
    figure.savefig(Path(__file__).resolve().parents[1] / "docs" / "difficulty.png", dpi=110)


if __name__ == "__main__":
    main()
