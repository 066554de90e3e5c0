"""The solver that judges the engine must itself be right."""

import numpy as np
import pytest
from scipy.sparse.linalg import expm_multiply

from bundledash import Bundle
from tests.reference import figures
from tests.reference.master_equation import ConstantLoad, Trap


@pytest.mark.parametrize(
    ("count", "seeds", "force", "velocity", "g0", "k_av"), figures.SMALL_BUNDLES
)
def test_it_gives_the_independent_figures(count, seeds, force, velocity, g0, k_av):
    exact = ConstantLoad(Bundle(n_filaments=count, seeds=seeds), force, depth=round(12 + 15 * k_av))
    assert [exact.velocity, exact.g(0), exact.k_av] == pytest.approx([velocity, g0, k_av], abs=2e-5)


def test_one_filament_is_a_biased_random_walk():
    exact, growth = ConstantLoad(Bundle(n_filaments=1), 0.4), 2.5 * np.exp(-0.4)
    assert [exact.velocity, exact.diffusion] == pytest.approx([growth - 1, (growth + 1) / 2])
    assert exact.transient([0.0, 2.0]) == pytest.approx([0, 2 * (growth - 1)])


def test_its_diffusion_and_its_slope_obey_einstein():
    bundle = Bundle(n_filaments=2, seeds=[0, 0.2], epsilon=2, grid=5)
    below, at, above = (
        ConstantLoad(bundle, bundle.stall_force + step, depth=22) for step in (-1e-3, 0, 1e-3)
    )
    assert (below.velocity - above.velocity) / 2e-3 == pytest.approx(at.diffusion, rel=1e-4)


def test_its_time_steps_give_the_matrix_exponential():
    exact = Trap(Bundle(n_filaments=2), 0.5)
    expected = expm_multiply(3 * exact.generator.T, exact.initial)
    assert exact.course([1.0, 3.0])[1] == pytest.approx(expected, abs=1e-5)
