"""A bundle and its load as the kernels see them: integer positions and one Poisson clock."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bundledash.engine.draws import DRAW_RANGE
from bundledash.model.bundle import Bundle

_MOST_IWA_SITES = 8192
_LEAST_TIMED_SLOTS = 32


class Lattice(NamedTuple):
    sites: int  # per monomer
    offsets: NDArray[np.int64]  # the seeds, in sites
    rho: float
    clock: float  # Λ, in ticks per unit time
    grow_below: int  # a draw below this tries to grow
    shrink_above: int  # a draw above this shrinks; between the two the tick is idle
    force: float  # the constant load, or 0 in a trap
    kappa: float  # the trap's stiffness, or 0 under a constant load
    hop_rate: float  # the wall's D/δ², or 0 if it is implicit


def lattice_sites(bundle: Bundle) -> int:
    """The EWA's grid. For the IWA, a fine one on which staggered seeds lie exactly."""
    if bundle.epsilon > 0:
        return bundle.wall_grid
    return _MOST_IWA_SITES - _MOST_IWA_SITES % (2 * bundle.n_filaments)


def clock_rate(bundle: Bundle, *, timed: bool) -> float:
    """Λ. Idle ticks speed up a small EWA bundle's clock, whose samples blur by sqrt(t/Λ)."""
    padded = timed and bundle.epsilon > 0
    return max(bundle.n_filaments, _LEAST_TIMED_SLOTS if padded else 1) * (bundle.rho + 1)


def build_lattice(
    bundle: Bundle, *, timed: bool, force: float = 0.0, kappa: float = 0.0
) -> Lattice:
    explicit = bundle.epsilon > 0
    sites, clock = lattice_sites(bundle), clock_rate(bundle, timed=timed)
    shrinking = round(DRAW_RANGE * bundle.n_filaments / clock)
    growing = round(DRAW_RANGE * bundle.n_filaments * bundle.rho / clock)
    return Lattice(
        sites=sites,
        offsets=bundle.grid_offsets if explicit else np.rint(bundle.offsets * sites).astype(int),
        rho=bundle.rho,
        clock=clock,
        grow_below=min(growing, DRAW_RANGE - shrinking),
        shrink_above=DRAW_RANGE - 1 - shrinking,
        force=float(force),
        kappa=float(kappa),
        hop_rate=sites**2 / bundle.epsilon if explicit else 0.0,
    )


class WallLaw(NamedTuple):
    """The wall's move between two ticks under a constant load: a fall, then a rise."""

    fall_scale: float  # P(fall ≥ i) = exp(−i / fall_scale)
    rise_scale: float
    mean_path: float  # of fall + rise
    time_per_site: float  # the interval's mean length grows by this with each site of path


def build_wall_law(lattice: Lattice) -> WallLaw:
    if lattice.hop_rate == 0:
        return WallLaw(0.0, 0.0, 0.0, 0.0)
    step = lattice.force / lattice.sites
    backward = lattice.hop_rate * (step / -math.expm1(-step) if step else 1)
    drift, clock = lattice.hop_rate * step, lattice.clock
    both = 2 * backward - drift
    spread = clock * (clock + 2 * both)
    root = math.sqrt(spread + drift**2)
    # R − 2w, written without the difference of two numbers near 1e10.
    surplus = clock + spread / (root + drift)
    fall_rate = math.log1p(surplus / (2 * backward))
    mean_path = sum(math.exp(-rate) / -math.expm1(-rate) for rate in (fall_rate, fall_rate + step))
    return WallLaw(1 / fall_rate, 1 / (fall_rate + step), mean_path, 1 / root)
