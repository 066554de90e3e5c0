"""Rough CPU seconds, for planning. They fix the chunks, so they belong to ENGINE_VERSION."""

import math

from bundledash.engine.lattice import build_lattice, build_wall_law
from bundledash.engine.trap_wall import table_extent
from bundledash.model.bundle import Bundle
from bundledash.model.parameters import rounded
from bundledash.theory.trap import EWA_START_POSITION

SAMPLE_SECONDS = 100e-9

_TICK_SECONDS = {
    ("IWA", "load"): 0.6e-9,
    ("IWA", "trap"): 0.8e-9,
    ("EWA", "load"): 1.2e-9,
    ("EWA", "trap"): 2.2e-9,
}
_SEARCH_STEP_SECONDS = 4e-9
_TABLE_ROW_SECONDS = 50e-9


def tick_seconds(bundle: Bundle, *, trap: bool) -> float:
    return _TICK_SECONDS[bundle.algorithm, "trap" if trap else "load"]


def wall_table_seconds(bundle: Bundle, kappa: float, duration: float, lanes: int) -> float:
    """What a group of the EWA in the trap spends on building its table and searching it."""
    lattice = build_lattice(bundle, timed=True, kappa=kappa)
    # A wall of drag ε that the whole stall force pushes is no faster than Fs/ε.
    speed = min(bundle.free_velocity, bundle.stall_force / bundle.epsilon)
    travel = min(bundle.stall_force / kappa, speed * duration)
    force = max(kappa * (EWA_START_POSITION + travel / 2), math.sqrt(kappa))
    # Under a light load the wall moves far between ticks, and its move is often in doubt.
    rise = build_wall_law(lattice._replace(force=force)).rise_scale
    reach = (2 * rise + 10) * rise * kappa / lattice.sites**2
    search = min(1, 30 * rise * reach**2) * _SEARCH_STEP_SECONDS * math.log2(2 + rise)
    margin, overhang = table_extent(lattice)
    rows = (2 * margin + overhang) * travel * lattice.sites / margin
    return rounded(lanes * lattice.clock * duration * search + rows * _TABLE_ROW_SECONDS, 2)
