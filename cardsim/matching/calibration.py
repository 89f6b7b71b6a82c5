"""Scores as false match rates."""

import math
from dataclasses import dataclass

import numpy as np

from apdu.tlv import InputError

RATES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
DEFAULT_FMR = 1e-4  # NIST's level for PIV cards


@dataclass(frozen=True)
class Calibration:
    """One card format's thresholds, as tests/benchmarks/calibrate.py prints them."""

    scores: tuple[float, float, float, float, float, float]  # what impostors reach at each of RATES

    def threshold(self, fmr: float) -> float:
        """Between two calibrated rates the score is linear in the logarithm of the rate."""
        if not RATES[-1] <= fmr <= RATES[0]:
            raise InputError(f"the false match rate must lie between {RATES[-1]:g} and {RATES[0]:g}, not {fmr:g}")
        return float(np.interp(-math.log10(fmr), -np.log10(RATES), self.scores))
