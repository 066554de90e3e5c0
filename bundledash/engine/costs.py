"""Rough CPU seconds, for planning. They fix the chunks, so they belong to ENGINE_VERSION."""

import math

from bundledash.engine.lattice import build_lattice, build_wall_law, clock_rate
from bundledash.engine.simd import LANES
from bundledash.engine.trap_wall import table_extent
from bundledash.model.bundle import Bundle
from bundledash.model.parameters import rounded
from bundledash.theory.trap import EWA_START_POSITION

SAMPLE_SECONDS = 100e-9

_TICK_SECONDS = {"IWA": 0.5e-9, "EWA": 1.2e-9}
_TRAP_TICK_SECONDS = {"IWA": 0.6e-9, "EWA": 2e-9}
_ERFC_SECONDS = 90e-9
_SEARCH_STEP_SECONDS = 4e-9
_TABLE_ROW_SECONDS = 50e-9


def load_seconds(bundle: Bundle, ticks: float) -> float:
    """For a group under a constant load."""
    # The fewer the filaments, the more often one pushes, and the IWA needs a true logarithm.
    pushing = 1 if bundle.epsilon > 0 else 1 + 1 / bundle.n_filaments
    return LANES * ticks * _TICK_SECONDS[bundle.algorithm] * pushing


def trap_seconds(bundle: Bundle, kappa: float, duration: float) -> float:
    """For a group in the trap."""
    ticks = LANES * clock_rate(bundle, timed=True) * duration
    if bundle.epsilon > 0:
        exact = _wall_table_seconds(bundle, kappa, duration)
    else:
        position = max(2, bundle.stall_force / kappa)
        exact = ticks * _ERFC_SECONDS / (bundle.n_filaments * (bundle.rho + 1) * position)
    return rounded(ticks * _TRAP_TICK_SECONDS[bundle.algorithm] + exact, 2)


def _wall_table_seconds(bundle: Bundle, kappa: float, duration: float) -> float:
    """What the EWA spends on building its table and searching it."""
    lattice = build_lattice(bundle, timed=True, kappa=kappa)
    # A wall of drag ε that the whole stall force pushes is no faster than Fs/ε.
    speed = min(bundle.free_velocity, bundle.stall_force / bundle.epsilon)
    # The load slows it by about exp(−F × the widest step that the leading tip must take).
    step = bundle.widest_seed_gap
    travel = min(bundle.stall_force, math.log1p(kappa * speed * step * duration) / step) / kappa
    typical = min(kappa * (EWA_START_POSITION + travel / 2), bundle.stall_force)
    force = max(typical, kappa, math.sqrt(kappa))
    # Under a light load the wall moves far between ticks, and its move is often in doubt.
    rise = build_wall_law(lattice._replace(force=force)).rise_scale
    reach = (2 * rise + 10) * rise * kappa / lattice.sites**2
    search = min(1, 30 * rise * reach**2) * _SEARCH_STEP_SECONDS * math.log2(2 + rise)
    margin, overhang = table_extent(lattice)
    rows = (2 * margin + overhang) * travel * lattice.sites / margin
    return LANES * lattice.clock * duration * search + rows * _TABLE_ROW_SECONDS
