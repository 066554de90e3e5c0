"""Closed forms: Hill's mean field, Démoulin's approximation and the trap's equilibrium."""

from bundledash.theory.demoulin import (
    demoulin_g,
    demoulin_g0,
    demoulin_gamma,
    demoulin_k_av,
    demoulin_velocity,
)
from bundledash.theory.hill import hill_gamma, hill_stall_force, hill_velocity
from bundledash.theory.trap import adiabatic_relaxation, trap_equilibrium

__all__ = [
    "adiabatic_relaxation",
    "demoulin_g",
    "demoulin_g0",
    "demoulin_gamma",
    "demoulin_k_av",
    "demoulin_velocity",
    "hill_gamma",
    "hill_stall_force",
    "hill_velocity",
    "trap_equilibrium",
]
