"""What people type in laboratory units, and the reduced parameters that it stands for."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from bundledash.model.parameters import EPSILON, KAPPA, RHO, Parameter, format_number, rounded
from bundledash.web.state.page import Setup

_SHOWN_DIGITS = 4
_KEPT_DIGITS = 10


class Typed(NamedTuple):
    """The typed value is `scale` times the reduced one, or `scale` over it if `inverse`."""

    name: str
    label: str
    unit: str
    reduced: Parameter
    scale: Callable[[Setup], float]
    inverse: bool = False

    def _shown(self, reduced: float, setup: Setup) -> float:
        return self.scale(setup) * (1 / reduced if self.inverse else reduced)

    def text(self, setup: Setup, digits: int = _SHOWN_DIGITS) -> str:
        reduced = getattr(setup, self.reduced.name)
        if reduced == 0 and self.inverse:
            return "∞"
        return format_number(rounded(self._shown(reduced, setup), digits))

    def read(self, text: str, setup: Setup) -> float:
        """The reduced value. A bad one is refused with the range in this unit."""
        if self.inverse and text.strip().lower() in ("∞", "inf", "infinite"):
            return 0.0
        low, high = self.reduced.low, self.reduced.high
        ends = sorted(rounded(self._shown(end, setup), _SHOWN_DIGITS) for end in (low, high))
        label = f"in {self.unit}" + "; ∞ or inf for an instant wall" * self.inverse
        zero_allowed = self.reduced.zero_allowed and not self.inverse
        typed = Parameter(self.label, label, *ends, zero_allowed=zero_allowed).check(text)  # type: ignore[arg-type, misc]
        if typed == 0:
            return 0.0
        reduced = self.scale(setup) / typed if self.inverse else typed / self.scale(setup)
        return min(max(rounded(reduced, _KEPT_DIGITS), low), high)

    def applied(self, text: str, setup: Setup) -> Setup:
        return replace(setup, **{self.reduced.name: self.read(text, setup)})  # type: ignore[arg-type]


def _scale_of(quantity: str) -> Callable[[Setup], float]:
    return lambda setup: setup.units("laboratory")[quantity].scale


TYPED = {
    typed.name: typed
    for typed in (
        Typed("concentration", "Concentration", "µM", RHO, _scale_of("density")),
        Typed("stiffness", "Trap stiffness", "pN/nm", KAPPA, _scale_of("stiffness")),
        Typed(
            "wall_diffusion",
            "Diffusion coefficient",
            "µm²/s",
            EPSILON,
            lambda setup: setup.laboratory.wall_diffusion_at_unit_epsilon,
            inverse=True,
        ),
        Typed(
            "bead_radius",
            "Bead radius",
            "µm",
            EPSILON,
            lambda setup: setup.laboratory.bead_radius_at_unit_epsilon,
        ),
    )
}


def with_same_experiment(before: Setup, after: Setup) -> tuple[Setup, list[str]]:
    """After a constant has changed, hold the concentration, the stiffness and the bead as typed.

    Also returns the labels of those that cannot be held, because they would leave their range.
    """
    moved = []
    for name in ("concentration", "stiffness", "bead_radius"):
        typed = TYPED[name]
        if typed.scale(before) != typed.scale(after):
            try:
                after = typed.applied(typed.text(before, _KEPT_DIGITS + 2), after)
            except ValueError:
                moved.append(typed.label.lower())
    return after, moved
