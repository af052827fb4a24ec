"""Which solvers cannot be told from the one that wins most often."""

import math

import numpy as np
from scipy.special import bdtr

from gave_core.report.statistics.ratios import Floats
from gave_core.report.statistics.resolution import CLEARLY_DIFFERENT, Controls, sampling_error


def is_level(times: Floats, controls: Controls, leader: int, rival: int, confidence: float) -> bool:
    """Whether the leader's lead in efficiency may be noise. Times are problems by solvers.

    It is real if the leader is faster beyond the resolution. It is also real if the rival, given
    the benefit of the doubt, still wins nothing, or significantly less by the sign test.
    """
    if controls.is_draft:  # its noise is not known, so no lead is put down to it
        return False
    both = np.isfinite(times[:, [leader, rival]]).all(axis=1) & (times > 0).all(axis=1)
    differences = np.log(times[both, rival] / times[both, leader])
    bias = controls.bias(both, leader, rival)
    resolution = bias + sampling_error(differences, confidence)
    if both.any() and differences.mean() > resolution:
        return False

    def wins(benefit: float) -> list[int]:
        favoured = times.copy()
        favoured[:, rival] *= math.exp(-benefit)
        is_best = np.isfinite(favoured) & (favoured == favoured.min(axis=1, keepdims=True))
        return list(is_best[:, [leader, rival]].sum(axis=0).tolist())

    if not wins(max(bias, min(resolution, math.log(CLEARLY_DIFFERENT))))[1]:
        return False
    ahead, behind = wins(bias)
    return behind >= ahead or bool(2 * bdtr(behind, ahead + behind, 0.5) > 1 - confidence)
