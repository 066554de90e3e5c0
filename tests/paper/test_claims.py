"""Synthetic results with known answers stand in for the runs, to check what each claim measures."""

from dataclasses import replace

import numpy as np
import pytest

from bundledash import theory
from bundledash.engine.experiments import Trap
from bundledash.paper.claims import compare, tally
from bundledash.paper.figures import FIGURES
from bundledash.paper.study import IWA, paper_study
from bundledash.paper.verdicts import Verdict

FS = IWA.stall_force


def claims(results, **changes):
    sections = compare(replace(results, **changes))
    return {claim.id: claim for section in sections.values() for claim in section}


def with_velocity(curve, velocity, error=1e-6):
    return replace(curve, velocity=velocity, velocity_error=np.full_like(velocity, error))


def test_the_runs_are_the_papers_and_the_traps_are_shared():
    runs = {run for run in paper_study().runs if run.experiment.bundle.n_filaments == 32}
    traps = [
        (trap.bundle.epsilon, trap.bundle.grid, trap.kappa, run.trajectories)
        for run in runs
        if isinstance(trap := run.experiment, Trap)
    ]
    assert sorted(traps) == [
        (0, None, 0.25, 10_000),
        (0, None, 0.4511, 10_000),
        (5.5e-5, 100, 0.25, 1000),
        (0.05, 100, 0.25, 1000),
    ]


def test_every_printed_number_is_compared(results):
    sections = compare(results)
    assert len(claims(results)) == sum(map(len, sections.values()))
    printed = {"29.32", "1164 ± 10", "654 ± 10", "1185 ± 50", "291 ± 4", "295 ± 5", "296 ± 12"}
    printed |= {"293 ± 3", "9.2 ± 0.1", "202", "272", "414", "281.6", "8.8", "at most 2%"}
    assert printed <= {claim.published.text for claim in claims(results).values()}


def test_before_any_run_only_closed_forms_are_judged():
    study = paper_study()
    nothing = study.read([None] * len(study.runs))
    judged = {id: c.verdict for id, c in claims(nothing).items() if c.verdict is not Verdict.OPEN}
    closed_forms = ["stall_force", "gamma_demoulin", "c_demoulin", "bead_radius"]
    assert judged == dict.fromkeys(closed_forms, Verdict.AGREES)
    total = len(claims(nothing))
    expected = f"4 of {total} claims agree, 0 differ, {total - 4} not determined"
    assert tally(compare(nothing)) == expected
    assert [figure.plot(nothing).id for figure in FIGURES] == [figure.id for figure in FIGURES]


def test_even_tiny_runs_give_the_exact_values_at_stall(results):
    found = claims(results)
    for id, exact, largest_error in (("stall_velocity", 0, 0.01), ("stall_g0", 0.6, 0.02)):
        value, error = found[id].ours
        assert abs(value - exact) < 4 * error < 4 * largest_error
    assert all("nan" not in claim.remark for claim in found.values())


@pytest.mark.parametrize(("excess", "verdict"), [(0.015, "agrees"), (0.045, "differs")])
def test_demoulins_error_is_a_share_of_the_free_velocity_up_to_stall(results, excess, verdict):
    velocity = theory.demoulin_velocity(IWA, results.curve.force)
    velocity[3] -= excess
    velocity[-1] -= 1
    claim = claims(results, curve=with_velocity(results.curve, velocity))["demoulin_velocity"]
    assert (claim.ours.value, claim.verdict) == (pytest.approx(100 * excess / 1.5), verdict)
    assert "largest at 0.20" in claim.note


def test_differences_of_a_known_curve_give_its_chords(results):
    distance = 1 - results.curve.force / FS
    curve = with_velocity(results.curve, FS * distance * (1 + distance) / 300, 1e-4)
    found = claims(results, curve=curve)
    chords = [found[f"gamma_{side}"].ours for side in ("left", "central", "right")]
    assert [chord.value for chord in chords] == pytest.approx([240, 300, 400])
    assert chords[1].error == pytest.approx(300**2 * 2**0.5 * 1e-4 / (FS / 2))


@pytest.mark.parametrize(("factor", "verdict"), [(1, "agrees"), (1.2, "differs")])
def test_trap_times_are_judged_by_the_papers_own_estimator(results, factor, verdict):
    traps = {
        name: replace(
            getattr(results, name), tau_single=factor * tau, tau_single_error=error, tau=5000.0
        )
        for name, tau, error in (
            ("trap", 1164, 16),
            ("trap_stiff", 654, 11),
            ("trap_ewa", 1185, 48),
        )
    }
    found = claims(results, **traps)
    ids = ("tau_iwa", "tau_iwa_stiff", "gamma_iwa", "gamma_traps", "c_traps")
    assert {found[id].verdict for id in ids} == {verdict}
    gammas, errors = np.array([291, 654 * 0.4511, 296.25]), np.array([4, 11 * 0.4511, 12])
    mean = factor * np.average(gammas, weights=errors**-2)
    assert found["gamma_traps"].ours.value == pytest.approx(mean)


def test_the_experiments_wall_is_held_to_the_errors_and_the_papers_to_two_percent(results):
    curve = with_velocity(results.curve, results.curve.velocity)
    slower = with_velocity(curve, curve.velocity - 0.003)
    found = claims(results, curve=curve, curve_ewa=slower, curve_bead=slower)
    assert found["bead_velocity"].ours.value == pytest.approx(-0.2)
    assert (found["ewa_velocity"].verdict, found["bead_velocity"].verdict) == ("agrees", "differs")


def test_tau_micro_is_judged_only_above_the_papers_load(results):
    tau = np.array([50, 20, 9, 2.5, *[1.0] * 20, np.nan])
    transients = replace(results.transients, tau_micro=tau, tau_micro_error=tau / 100)
    found = claims(results, transients=transients)
    names = ("shortest", "longest", "diverges")
    assert [found[f"tau_micro_{name}"].ours.value for name in names] == [1, 2.5, 50]


def test_the_dashed_fit_passes_through_an_exponential_relaxation(results):
    force = FS - 12 * np.exp(-results.trap.time / 1100)
    trap = replace(results.trap, force=force, tau_single=1100.0)
    (figure,) = (figure for figure in FIGURES if figure.id == "figure-5")
    series = figure.plot(replace(results, trap=trap)).series
    (fit,) = (one for one in series if one.name == "Fit (IWA, κ = 0.25)")
    assert len(fit.x) > 50
    assert fit.y == pytest.approx(FS - 12 * np.exp(-fit.x / 1100))
