"""The public functions, as a script uses them."""

import math
import subprocess
import sys

import numpy as np
import pytest

import bundledash as bd

BUNDLE = bd.Bundle(n_filaments=4)
FUNCTIONS = [bd.force_velocity, bd.trap_relaxation, bd.load_transients, bd.chemical_friction]


def test_a_curve_carries_what_made_it():
    shares = []
    curve = bd.force_velocity(
        BUNDLE,
        forces=[2.0, 1.0],
        trajectories=64,
        burn_in=100,
        duration=400,
        seed=7,
        workers=1,
        progress=shares.append,
    )
    assert (curve.bundle, curve.seed, curve.trajectories) == (BUNDLE, 7, 64)
    assert curve.version == bd.__version__
    assert curve.force.tolist() == [2, 1]
    assert curve.duration == pytest.approx([400, 400], rel=0.01)
    assert 0 < curve.velocity[0] < curve.velocity[1] < BUNDLE.free_velocity
    assert shares[-1] == 1


def test_the_default_curve_is_settled_precise_and_passes_stall():
    curve = bd.force_velocity(bd.Bundle())
    assert curve.force.size == 25
    assert curve.force[-1] == pytest.approx(1.25 * curve.bundle.stall_force)
    assert curve.velocity_error.max() < 1e-3
    assert curve.notes == ()


def test_no_load_gives_the_limit():
    curve = bd.force_velocity(BUNDLE, 0)
    assert (curve.velocity[0], curve.g0[0], curve.k_av[0]) == (1.5, 0, math.inf)


def test_a_trap_run_has_one_entry_a_time():
    trap = bd.trap_relaxation(BUNDLE, kappa=0.05, trajectories=64, duration=50)
    assert trap.time[[0, -1]].tolist() == [0, 50]
    series = [trap.force, trap.force_error, trap.force_std, trap.velocity, trap.g0, trap.k_av]
    assert np.shape(series) == (6, trap.time.size)
    assert np.trapezoid(trap.velocity, trap.time) == pytest.approx(np.ptp(trap.position), rel=0.02)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("name", "value"),
    [("trajectories", 1), ("trajectories", 2.5), ("seed", -1), ("seed", None), ("workers", 0)],
)
def test_shared_arguments_are_checked(function, name, value):
    with pytest.raises(ValueError, match=f"(?i){name}"):
        function(BUNDLE, **{name: value})


@pytest.mark.parametrize(
    ("function", "name", "value"),
    [
        (bd.force_velocity, "forces", [-1]),
        (bd.force_velocity, "burn_in", -1),
        (bd.force_velocity, "duration", 0),
        (bd.trap_relaxation, "duration", math.inf),
        (bd.trap_relaxation, "kappa", 0),
        (bd.load_transients, "forces", [0]),
        (bd.chemical_friction, "kappa", 11),
    ],
)
def test_own_arguments_are_checked(function, name, value):
    with pytest.raises(ValueError, match=name):
        function(BUNDLE, **{name: value})


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_bundle_is_required(function):
    with pytest.raises(ValueError, match="bundle must be"):
        function({"n_filaments": 4})


@pytest.mark.parametrize("function", FUNCTIONS[:2])
def test_absurd_work_is_refused_with_the_estimate_and_the_limit(function):
    with pytest.raises(ValueError, match=r"about .* years of CPU time, and the limit is"):
        function(BUNDLE, trajectories=1e9, duration=1e12)


def test_the_core_imports_no_dash_and_the_package_no_numba():
    script = """
import sys, bundledash as bd
bd.Bundle()
print("numba" in sys.modules)
[getattr(bd, name) for name in bd.__all__]
print("numba" in sys.modules, sorted({"dash", "flask", "plotly"} & set(sys.modules)))
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["False", "True", "[]"]
