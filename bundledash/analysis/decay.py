"""Least-squares fits of one exponential, to many curves at once."""

import numpy as np

from bundledash.model.bundle import Floats

_COARSE, _FINE = 80, 121
_FINE_RANGE = 2.0


def _without(trend: Floats, curves: Floats) -> Floats:
    basis, _ = np.linalg.qr(trend.T)
    return curves - np.einsum("ck,tk->ct", np.einsum("ct,tk->ck", curves, basis), basis)


def _explained(times: Floats, curves: Floats, trend: Floats, taus: Floats) -> Floats:
    decays = _without(trend, np.exp(-times / taus[:, None]))
    return np.einsum("ct,dt->cd", curves, decays) ** 2 / (decays**2).sum(axis=1)


def fit_decay(times: Floats, curves: Floats, *, trend_terms: int) -> Floats:
    """Fit each row by a polynomial of `trend_terms` terms plus A exp(−(t − t₀)/τ).

    Returns rows of τ, A and the polynomial's coefficients in t − t₀. For a given τ the fit is
    linear, so τ is searched on a grid around the first row's; it is NaN at the grid's edge.
    """
    times = times - times[0]
    trend = times ** np.arange(trend_terms)[:, None]
    residuals = _without(trend, curves)
    coarse = np.geomspace(times[1] / 2, times[-1] * 2, _COARSE)
    centre = coarse[_explained(times, residuals[:1], trend, coarse).argmax()]
    logs = np.log(centre) + np.linspace(-1, 1, _FINE) * np.log(_FINE_RANGE)
    gains = _explained(times, residuals, trend, np.exp(logs))
    best = gains.argmax(axis=1)
    inside = np.clip(best, 1, _FINE - 2)
    left, middle, right = (gains[np.arange(len(curves)), inside + step] for step in (-1, 0, 1))
    vertex = np.clip(np.nan_to_num((left - right) / (left - 2 * middle + right) / 2), -1, 1)
    taus = np.exp(logs[inside] + vertex * (logs[1] - logs[0]))
    decays = np.exp(-times / taus[:, None])
    shapes = _without(trend, decays)
    amplitudes = (shapes * residuals).sum(axis=1) / (shapes**2).sum(axis=1)
    rest = curves - amplitudes[:, None] * decays
    coefficients = np.einsum("ct,tk->ck", rest, np.linalg.pinv(trend))
    return np.column_stack([np.where(best == inside, taus, np.nan), amplitudes, coefficients])
