"""The closed forms against the paper's own formulas and numbers, and the master equation."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from bundledash import Bundle, theory
from bundledash.theory.trap import start_position
from tests.reference import figures
from tests.reference.master_equation import Trap

CORNERS = [
    Bundle(n_filaments=count, rho=rho)
    for count, rho in itertools.product([1, 2, 32, 256], [1.01, 2.5, 100])
]


def papers_velocity(bundle, force, g0):
    """The right-hand side of appendix C's first equation, as printed."""
    n, m = bundle.n_filaments, np.arange(1, bundle.n_filaments)
    growth = n * math.exp(-force) + (g0 * (n - m) * np.exp(-force * (n - m) / n)).sum()
    loss = g0 * (m * (1 - g0) ** (m - 1)).sum() + n * (1 - g0) ** (n - 1)
    return (bundle.rho * growth - loss) / n


@pytest.mark.parametrize("bundle", CORNERS)
def test_demoulins_velocity_solves_the_papers_equation(bundle):
    forces = np.append(bundle.stall_force * np.array([0, 1e-3, 0.2, 1, 2]), 1e4)
    velocity = theory.demoulin_velocity(bundle, forces)
    g0 = (bundle.rho - 1 - velocity) / bundle.rho
    expected = [papers_velocity(bundle, *point) for point in zip(forces, g0, strict=True)]
    assert velocity == pytest.approx(expected, abs=1e-9)
    assert velocity[[0, 3]] == pytest.approx([bundle.rho - 1, 0], abs=1e-9)


@pytest.mark.parametrize("bundle", CORNERS)
def test_each_friction_is_its_curves_slope(bundle):
    forces = theory.hill_stall_force(bundle) + np.array([-1e-3, 1e-3])
    for law, gamma in [
        (theory.hill_velocity, theory.hill_gamma),
        (theory.demoulin_velocity, theory.demoulin_gamma),
    ]:
        assert -2e-3 / np.diff(law(bundle, forces))[0] == pytest.approx(gamma(bundle), rel=1e-5)


def test_the_papers_numbers():
    bundle = Bundle()
    assert theory.demoulin_gamma(bundle) == pytest.approx(281.6, abs=0.05)
    assert theory.demoulin_g0(bundle, bundle.stall_force) == pytest.approx(0.6)
    equilibrium = theory.trap_equilibrium(bundle, kappa=0.25)
    assert equilibrium == pytest.approx(figures.TRAP_EQUILIBRIUM, abs=1e-4)


def test_demoulins_lags():
    bundle, forces, k = Bundle(), [3, 30], np.arange(400)
    g = theory.demoulin_g(bundle, forces, k)
    assert g.sum(axis=1) == pytest.approx(1)
    assert g @ k == pytest.approx(theory.demoulin_k_av(bundle, forces))
    assert theory.demoulin_k_av(bundle, 0) == math.inf
    assert np.isnan(theory.demoulin_g0(Bundle(n_filaments=1), 1))


@pytest.mark.parametrize("kappa", [0.3, 10])
@pytest.mark.parametrize(
    "bundle",
    [
        Bundle(n_filaments=1, rho=1.01),
        Bundle(n_filaments=3, seeds=[-0.4, 0.3, 0.3], rho=1.5),
        Bundle(n_filaments=2, seeds="in-register"),
        Bundle(n_filaments=2, epsilon=1, grid=3),
        Bundle(n_filaments=2, epsilon=1, grid=1),
    ],
)
def test_the_traps_equilibrium_is_the_master_equations(bundle, kappa):
    exact = Trap(bundle, kappa)
    assert theory.trap_equilibrium(bundle, kappa=kappa) == pytest.approx(
        exact.moments(exact.stationary), abs=1e-6
    )
    assert start_position(bundle, kappa) == pytest.approx(exact.moments(exact.initial)[0])


@pytest.mark.parametrize("epsilon", [0, 1])
def test_a_soft_trap_stalls_the_largest_bundle_at_hills_force(epsilon):
    bundle = Bundle(n_filaments=256, rho=100, epsilon=epsilon)
    found = theory.trap_equilibrium(bundle, kappa=0.01)
    assert found == pytest.approx((bundle.stall_force / 0.01, 10), abs=0.01)


@pytest.mark.parametrize("kappa", [0.25, 10])
@pytest.mark.parametrize("law", [theory.hill_velocity, theory.demoulin_velocity])
def test_the_adiabatic_relaxation_solves_its_equation(law, kappa):
    bundle, times = Bundle(), np.array([0, 1, 10, 100, 1000]) / kappa
    start = [kappa * start_position(bundle, kappa)]
    solved = solve_ivp(
        lambda _, force: kappa * law(bundle, force), times[[0, -1]], start, t_eval=times, rtol=1e-6
    )
    found = theory.adiabatic_relaxation(bundle, law, kappa=kappa, times=times)
    assert found == pytest.approx(solved.y[0], abs=0.01)


@pytest.mark.parametrize("law", [theory.hill_velocity, theory.demoulin_velocity])
def test_bad_arguments(law):
    for forces in ([-1], [math.nan], "heavy"):
        with pytest.raises(ValueError, match="forces must be"):
            law(Bundle(), forces)
    with pytest.raises(ValueError, match="bundle must be"):
        law(32, [1])
