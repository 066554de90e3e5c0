"""Users' measurements and fits as plots. They arrive in pN, nm and s."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from bundledash.analysis.fitting.points import Points
from bundledash.analysis.fitting.results import Fit
from bundledash.model.bundle import Floats
from bundledash.model.units import Unit
from bundledash.plots import palette
from bundledash.plots.plot import (
    FORCE,
    POSITION,
    TIME,
    VELOCITY,
    Axis,
    Guide,
    Plot,
    Series,
    clear_of_plateau,
)

_FIT_NAME, _HILL_NAME, _RANGE_NAME = "Fit", "Hill’s fit", "95% range"


# All that the plots of a fit need, and where a Fit has it.
FIT_ARRAYS = {
    "force": "curve.force_pN",
    "velocity": "curve.velocity_nm_per_s",
    "low": "curve.low_nm_per_s",
    "high": "curve.high_nm_per_s",
    "hill": "hill.curve.velocity_nm_per_s",
    "residual": "residual_nm_per_s",
    "hill_residual": "hill.residual_nm_per_s",
    **{name: f"allowed.{name}" for name in ("n_filaments", "rho", "rho_low", "rho_high")},
}


def fit_arrays(fit: Fit) -> dict[str, Floats]:
    return {name: attrgetter(place)(fit) for name, place in FIT_ARRAYS.items()}


def _outline(x: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    return np.concatenate([x, x[::-1], x[:1]]), np.concatenate([low, high[::-1], low[:1]])


@dataclass(frozen=True)
class MeasurementPlots:
    """`units` are the laboratory's, which take the numbers to the reduced units of any Plot."""

    name: str
    units: Mapping[str, Unit]

    def _against_load(
        self, name: str, force: Floats, velocity: Floats, error: Floats | None = None, **look: Any
    ) -> Series:
        scale = self.units["velocity"].scale
        return Series(
            name,
            force / self.units["force"].scale,
            velocity / scale,
            error=None if error is None else error / scale,
            **look,
        )

    def measured(self, points: Points, *, adiabatic: bool = True) -> Series:
        return self._against_load(
            self.name if adiabatic else "Not adiabatic",
            points.force,
            points.velocity,
            points.error,
            colour=palette.MEASURED,
            style="points",
            marker="diamond" if adiabatic else "diamond-open",
        )

    def trace(self, id: str, time: Floats, position: Floats, used: Floats | None) -> Plot:
        """`used` holds the first and last time analysed, and the position at stall if known."""
        second, nanometre = (1 / self.units[name].scale for name in ("time", "length"))
        series = [Series(self.name, time * second, position * nanometre, palette.MEASURED)]
        guides = []
        if used is not None:
            guides = [Guide("Analysed", used[0] * second, used[1] * second)]
            if used.size > 2:
                level = used[[2, 2]] * nanometre
                series.append(Series("Stall", used[:2] * second, level, palette.FIT, "dashed"))
        axis = replace(POSITION, title="Position")
        return Plot(id, "Trap trace", TIME, axis, series, guides, legend=clear_of_plateau(series))

    def fit(self, id: str, points: Points, arrays: Mapping[str, Floats]) -> Plot:
        force = arrays["force"]
        allowed = _outline(force, arrays["low"], arrays["high"])
        series = [
            self._against_load(
                _HILL_NAME, force, arrays["hill"], colour=palette.HILL, style="dashed"
            ),
            self._against_load(_RANGE_NAME, *allowed, colour=palette.FIT, style="dotted"),
            self._against_load(_FIT_NAME, force, arrays["velocity"], colour=palette.FIT),
            self.measured(points),
        ]
        # Far from the points the range can be vast, and would flatten them.
        shown = np.append(points.velocity, arrays["velocity"]) / self.units["velocity"].scale
        margin = 0.12 * np.ptp(shown)
        limits = (shown.min() - margin / 2, shown.max() + margin) if margin else None
        return Plot(id, "The fit", FORCE, replace(VELOCITY, limits=limits), series)

    def residuals(self, id: str, points: Points, arrays: Mapping[str, Floats]) -> Plot:
        series = [
            self._against_load(
                name, points.force, arrays[key], points.error, style="points", **look
            )
            for name, key, look in (
                (_HILL_NAME, "hill_residual", {"colour": palette.HILL, "marker": "square-open"}),
                (_FIT_NAME, "residual", {"colour": palette.FIT}),
            )
        ]
        axis = Axis("residual", "Residual", "Δ<i>V</i>", "velocity")
        return Plot(id, "Residuals: measured less fitted", FORCE, axis, series, legend="above")


def allowed_plot(id: str, arrays: Mapping[str, Floats]) -> Plot:
    counts, low, high = arrays["n_filaments"], arrays["rho_low"], arrays["rho_high"]
    series = [
        Series(_RANGE_NAME, *_outline(counts, low, high), palette.FIT, "dotted"),
        Series("Best for each number", counts, arrays["rho"], palette.FIT, "points"),
    ]
    wide = counts.max() > 8 * counts.min(), high.max() > 8 * low.min()
    x = Axis("n_filaments", "Filaments", "<i>N</i><sub>f</sub>", log=bool(wide[0]))
    y = Axis("rho", "Monomer density", "<i>ρ̂</i><sub>1</sub>", log=bool(wide[1]))
    return Plot(id, "What the data allow", x, y, series)
