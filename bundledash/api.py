"""The simulations as plain functions, in reduced units (d = W0 = kT = 1).

Every function takes the same options for how it runs, none of which changes a result:
`workers` (threads; by default every core), `cache` (keep and reuse chunks on disk), `scheduler`
(a Dask address) and `progress` (called with the share that is done).
"""

from collections.abc import Callable
from typing import TypedDict, Unpack

from numpy.typing import ArrayLike

from bundledash.analysis import friction, transient
from bundledash.analysis.curve import Curve, curve_study
from bundledash.analysis.study import Answer, Study
from bundledash.analysis.trap import TrapRelaxation, trap_study
from bundledash.jobs.blocking import run_all
from bundledash.model.bundle import Bundle
from bundledash.model.parameters import KAPPA, SEED, TRAJECTORIES


class RunOptions(TypedDict, total=False):
    workers: int | None
    cache: bool
    scheduler: str | None
    progress: Callable[[float], None] | None


def answer(study: Study[Answer], **options: Unpack[RunOptions]) -> Answer:
    return study.read(run_all(study.runs, **options))


def force_velocity(
    bundle: Bundle,
    forces: ArrayLike | None = None,
    *,
    trajectories: float = TRAJECTORIES.default,
    burn_in: float | None = None,
    duration: float | None = None,
    seed: float = SEED.default,
    **options: Unpack[RunOptions],
) -> Curve:
    """The stationary state at each constant load: V, g(k), k_av, Γ and the power.

    By default there are 25 loads up to 1.25 times the stall force, and `burn_in` and the
    `duration` that follows it adapt to each.
    """
    study = curve_study(
        bundle,
        forces=forces,
        trajectories=trajectories,
        burn_in=burn_in,
        duration=duration,
        seed=seed,
    )
    return answer(study, **options)


def trap_relaxation(
    bundle: Bundle,
    kappa: float = KAPPA.default,
    *,
    trajectories: float = TRAJECTORIES.default,
    duration: float | None = None,
    seed: float = SEED.default,
    **options: Unpack[RunOptions],
) -> TrapRelaxation:
    """Growth from short filaments into a trap of stiffness `kappa`, by default to the plateau."""
    study = trap_study(bundle, kappa=kappa, trajectories=trajectories, duration=duration, seed=seed)
    relaxation = answer(study, **options)
    assert relaxation is not None
    return relaxation


def load_transients(
    bundle: Bundle,
    forces: ArrayLike | None = None,
    *,
    trajectories: float = transient.DEFAULT_TRAJECTORIES,
    seed: float = SEED.default,
    **options: Unpack[RunOptions],
) -> transient.Transients:
    """⟨L⟩(t) just after each constant load is applied, and its relaxation time τ_micro."""
    study = transient.transient_study(bundle, forces=forces, trajectories=trajectories, seed=seed)
    return answer(study, **options)


def chemical_friction(
    bundle: Bundle,
    *,
    kappa: float | None = None,
    trajectories: float = friction.DEFAULT_TRAJECTORIES,
    seed: float = SEED.default,
    **options: Unpack[RunOptions],
) -> friction.Friction:
    """γ = −1/V′(Fs): from the slope at stall, from 1/Γ, and from a trap of stiffness `kappa`."""
    study = friction.friction_study(bundle, kappa=kappa, trajectories=trajectories, seed=seed)
    return answer(study, **options)
