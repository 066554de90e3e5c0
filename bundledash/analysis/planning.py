"""Loads, burn-ins and lengths that suit the parameters.

Démoulin's theory guides these choices, and no result depends on it being right. All are rounded,
so that another machine's last bits cannot change a run.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bundledash.analysis.seed_gaps import handover_times
from bundledash.engine.costs import trap_seconds
from bundledash.engine.experiments import Stationary
from bundledash.engine.lattice import clock_rate
from bundledash.model.bundle import Bundle
from bundledash.model.parameters import rounded
from bundledash.theory.demoulin import demoulin_gamma, demoulin_velocity, velocity_with_drag

LOADS_TO_STALL, LOADS = 20, 25
BURN_IN_RELAXATIONS = 4
MOST_TICKS = 2e6  # for a default burn-in, and again for a default measurement

_FIRST_LOAD_VELOCITY = 0.85
_MEASURED_RELAXATIONS = 5
_TICKS_FOR_PRECISION = 5000
_TRAP_RELAXATIONS = 5.5
_MOST_TRAP_SECONDS = 0.6  # for one group of trajectories of default length
_HUGE = 1e30


class Guess(NamedTuple):
    """A rough picture of the stationary state at one load."""

    mean_lag: float
    mean_gap: float
    relaxation_time: float


@functools.lru_cache(maxsize=256)
def default_loads(bundle: Bundle) -> tuple[float, ...]:
    """0.05 Fs to 1.25 Fs, with Fs itself, and closer at low loads if V falls steeply there."""
    fractions = np.geomspace(1e-4, 1 / LOADS_TO_STALL, 64)
    velocities = demoulin_velocity(bundle, fractions * bundle.stall_force)
    first = fractions[velocities >= _FIRST_LOAD_VELOCITY * bundle.free_velocity].max(initial=1e-4)
    power = round(-math.log(first) / math.log(LOADS_TO_STALL), 1)
    steps = [index / LOADS_TO_STALL for index in range(1, LOADS + 1)]
    return tuple(bundle.stall_force * (step**power if step < 1 else step) for step in steps)


@functools.lru_cache(maxsize=256)
def guesses(bundle: Bundle, forces: tuple[float, ...]) -> list[Guess]:
    loads = np.array(forces)
    velocity = velocity_with_drag(bundle, loads)
    # A trailing tip walks towards the leading one with this drift.
    drift = np.maximum(bundle.free_velocity - velocity, 1e-12)
    relaxation = 2 * (bundle.rho + 1) / drift**2 * (bundle.n_filaments > 1)
    pressure = np.maximum(loads + bundle.epsilon * velocity, 1e-12)
    relaxation += bundle.epsilon * (4 / pressure**2 + bundle.widest_seed_gap**2 / 2)
    relaxation = np.maximum(relaxation, handover_times(bundle, loads))
    columns = np.minimum([(1 + velocity) / drift, 1 / pressure, relaxation], _HUGE)
    return [Guess(*(rounded(value, 3) for value in guess)) for guess in columns.T]


def stall_guess(bundle: Bundle) -> Guess:
    return guesses(bundle, (bundle.stall_force,))[0]


def plan_stationary(
    bundle: Bundle, forces: Sequence[float], burn_in: float | None, duration: float | None
) -> list[Stationary]:
    clock = clock_rate(bundle, timed=False)
    longest = MOST_TICKS / clock
    # These many ticks give every bundle about the same error, relative to its free velocity.
    precise = _TICKS_FOR_PRECISION * ((bundle.rho + 1) / bundle.free_velocity) ** 2 / clock

    def default(least: float, relaxations: float, guess: Guess) -> float:
        return rounded(min(max(least, relaxations * guess.relaxation_time), longest), 2)

    return [
        Stationary(
            bundle,
            force,
            default(10, BURN_IN_RELAXATIONS, guess) if burn_in is None else burn_in,
            default(max(precise, 10), _MEASURED_RELAXATIONS, guess)
            if duration is None
            else duration,
            *guess,
        )
        for force, guess in zip(forces, guesses(bundle, tuple(forces)), strict=True)
    ]


def friction_guess(bundle: Bundle) -> float:
    """γ: Démoulin's, or that of waiting to cross the widest gap between seeds, plus the drag."""
    gap = bundle.widest_seed_gap
    crossings = bundle.n_filaments * bundle.free_velocity * gap**2 / 2
    waiting = math.exp(min(bundle.stall_force * gap, math.log(_HUGE))) / crossings
    return max(demoulin_gamma(bundle), waiting if bundle.n_filaments > 1 else 0) + bundle.epsilon


def linear_range(bundle: Bundle) -> float:
    """How far from stall (Fs − F)/V stays close to a straight line."""
    return rounded(min(0.3 * bundle.stall_force, 0.5 / bundle.widest_seed_gap), 3)


def compliance(bundle: Bundle) -> float:
    """c in τ^OT ≈ γ (1/κ + c): the variance of L about the bundle's slow drift, near stall.

    It comes from the wait at the widest gap between seeds and from the jitter of the lags.
    """
    lag = 1 / bundle.free_velocity
    return bundle.widest_seed_gap**2 / 2 + lag * (1 + lag) / bundle.n_filaments


def trap_duration(bundle: Bundle, kappa: float) -> float:
    """Long enough to reach the plateau, unless that would take too long."""
    # In a stiff trap the bundle is the softer spring of the two.
    softness = max(1 / kappa, 2 * min(compliance(bundle), 1))
    slowest = friction_guess(bundle) * softness + stall_guess(bundle).relaxation_time
    wanted = _TRAP_RELAXATIONS * slowest
    longest = wanted * _MOST_TRAP_SECONDS / trap_seconds(bundle, kappa, wanted)
    # A run that cannot come near the plateau shows as much in a small part of the time.
    return rounded(min(wanted, longest) if wanted < 2 * longest else longest / 20, 2)
