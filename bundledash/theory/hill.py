"""Hill's mean field, in which the filaments share the load equally (the paper's eqs. 1 and 2)."""

import numpy as np
from numpy.typing import ArrayLike

from bundledash.model.bundle import Bundle, Floats, checked_bundle
from bundledash.theory.loads import load_array


def hill_velocity(bundle: Bundle, forces: ArrayLike) -> Floats:
    """V = ρ exp(−F/N) − 1."""
    return checked_bundle(bundle).rho * np.exp(-load_array(forces) / bundle.n_filaments) - 1


def hill_stall_force(bundle: Bundle) -> float:
    """Fs = N ln ρ, which is exact for every seed disposition and ε."""
    return checked_bundle(bundle).stall_force


def hill_gamma(bundle: Bundle) -> float:
    """The chemical friction −1/V′(Fs) = N."""
    return float(checked_bundle(bundle).n_filaments)
