"""The paper's ensembles, and how they are scaled. Light, so that `--help` can read it."""

from bundledash.model.bundle import Bundle
from bundledash.model.parameters import Parameter

SCALE = Parameter(
    "scale",
    "ensembles as a multiple of the paper's",
    0.001,
    100,
    default=1,
    help="The report says when it is not 1.",
)

_TRAJECTORIES = {"IWA": 10_000, "EWA": 1000}
_LEAST_FOR_AN_ERROR = 8


def ensemble(bundle: Bundle, scale: float) -> int:
    return max(round(scale * _TRAJECTORIES[bundle.algorithm]), _LEAST_FOR_AN_ERROR)
