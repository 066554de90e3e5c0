"""The search and its intervals against plain, slow calculations of the same things."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import chi2, t

import bundledash as bd
from bundledash.analysis.fitting import laws
from bundledash.analysis.fitting.points import Points, checked_points, design
from bundledash.analysis.fitting.problem import Problem
from bundledash.analysis.fitting.search import Fixed
from bundledash.model.units import Laboratory

ACTIN = Laboratory()
PICONEWTONS = ACTIN.thermal_energy / ACTIN.d


def demoulin(n, rho, k_off, force_pN):
    bundle = bd.Bundle(n_filaments=n, rho=rho)
    return ACTIN.d * k_off * bd.theory.demoulin_velocity(bundle, force_pN / PICONEWTONS)


def noisy(size=15, error=0.05):
    force = np.linspace(0.5, 20, size)
    return force, np.random.default_rng(1).normal(demoulin(12, 3, 1.4, force), error)


def fitted(points, **fixed):
    problem = Problem(points, Fixed(**fixed), ACTIN)
    return problem.summarise(problem.search(laws.demoulin), "Démoulin")


@pytest.mark.parametrize("n", [1, 2, 13, 256])
@pytest.mark.parametrize("rho", [1.01, 2.5, 100])
def test_the_fast_laws_are_those_of_the_theory(n, rho):
    loads, bundle = np.append(0, np.geomspace(1e-6, 1e4, 60)), bd.Bundle(n_filaments=n, rho=rho)
    arguments = np.array([float(n)]), np.array([float(rho)]), loads
    for law, theory in ((laws.demoulin, "demoulin_velocity"), (laws.hill, "hill_velocity")):
        expected = getattr(bd.theory, theory)(bundle, loads)
        np.testing.assert_allclose(law(*arguments)[0], expected, atol=1e-6 * rho)


@pytest.mark.parametrize("size", [2, 15, 3000])
def test_the_reduced_problem_has_the_chi_squared_of_all_points(size):
    force, velocity = noisy(size)
    error = np.linspace(0.02, 0.1, size)
    reduced = design(checked_points(force, velocity, error), PICONEWTONS)
    model = demoulin(11, 3.2, 1.3, reduced.loads * PICONEWTONS)
    found = ((reduced.matrix @ model - reduced.target) ** 2).sum() + reduced.rest
    plain = (((velocity - demoulin(11, 3.2, 1.3, force)) / error) ** 2).sum()
    assert reduced.loads.size <= 40
    assert found == pytest.approx(plain, rel=1e-4)


def test_correlated_errors_enter_chi_squared():
    force, velocity = noisy()
    correlation = 0.6 ** abs(np.arange(15) - np.arange(15)[:, None])
    points = Points(force, velocity, np.full(15, 0.05), correlation)
    fit = fitted(points, n_filaments=12, rho=3, k_off=1.4)
    scaled = fit.residual_nm_per_s / 0.05
    assert fit.chi_squared == pytest.approx(scaled @ np.linalg.solve(correlation, scaled))


def test_exact_points_give_back_their_parameters():
    force = np.linspace(0.5, 60, 15)
    fit = fitted(checked_points(force, demoulin(37, 3.3, 20, force), np.full(15, 1e-3)))
    assert fit.n_filaments[:3] == (37, 37, 37)
    assert (fit.rho.value, fit.k_off.value) == pytest.approx((3.3, 20), rel=1e-4)


def test_intervals_end_where_the_profile_has_risen_by_the_quantile():
    force, velocity = noisy()
    fit = fitted(checked_points(force, velocity, np.full(15, 0.05)), n_filaments=12)

    def chi_squared(rho, k_off):
        return (((velocity - demoulin(12, rho, k_off, force)) / 0.05) ** 2).sum()

    ceiling = fit.chi_squared + chi2.ppf(0.95, 1)
    assert chi_squared(fit.rho.value, fit.k_off.value) == pytest.approx(fit.chi_squared)
    for rho in fit.rho[1:3]:
        least = minimize_scalar(lambda k_off, rho=rho: chi_squared(rho, k_off), bounds=(0.1, 10))
        assert least.fun == pytest.approx(ceiling, abs=0.02)
    for k_off in fit.k_off[1:3]:
        least = minimize_scalar(lambda rho, k_off=k_off: chi_squared(rho, k_off), bounds=(1.5, 9))
        assert least.fun == pytest.approx(ceiling, abs=0.1)
    assert fit.p_value == pytest.approx(chi2.sf(fit.chi_squared, 13))


def test_the_allowed_counts_are_those_whose_own_fit_is_good_enough():
    points = checked_points(*noisy(), np.full(15, 0.05))
    fit = fitted(points)
    ceiling = fit.chi_squared + chi2.ppf(0.95, 1)
    allowed = [n for n in range(5, 25) if fitted(points, n_filaments=n).chi_squared <= ceiling]
    assert fit.allowed.n_filaments.tolist() == allowed
    assert fit.n_filaments[1:3] == (allowed[0], allowed[-1])


def test_without_error_bars_the_rate_has_students_interval():
    force, velocity = noisy(5)
    fit = fitted(checked_points(force, velocity), n_filaments=12, rho=3)
    shape = demoulin(12, 3, 1, force)
    rate = shape @ velocity / (shape @ shape)
    reach = t.ppf(0.975, 4) * np.sqrt(((velocity - rate * shape) ** 2).sum() / 4 / (shape @ shape))
    assert fit.k_off[:3] == pytest.approx((rate, rate - reach, rate + reach))
    assert np.isnan(fit.p_value)
