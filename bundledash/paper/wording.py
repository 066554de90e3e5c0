"""Symbols, and what the report and the page both say. Text may hold <i>, <sub> and <sup>."""

import re

from bundledash.model.parameters import format_number
from bundledash.paper.sizes import ensemble
from bundledash.paper.study import EWA, IWA

F, V = "<i>F</i>", "<i>V</i>"
FS = "<i>F</i><sub>s</sub>"
V0 = "<i>V</i><sub>0</sub>"
G0 = "<i>g</i>(0)"
K_AV = "<i>k</i><sub>av</sub>"
KAPPA = "<i>κ</i><sub>T</sub>"
TAU_MICRO = "<i>τ</i><sub>micro</sub>"
TAU_OT = "<i>τ</i><sup>OT</sup>"
SIGMA_L = "<i>σ</i><sub>L</sub>"
GAMMA, DIFFUSION, EPSILON = "<i>γ</i>", "<i>Γ</i>", "<i>ε</i>"
BEAD_EPSILON = f"{EPSILON} = 5.5 × 10<sup>−5</sup>"

TITLE = "The paper, reproduced"

HOW_TO_READ = (
    "Numbers are in reduced units (<i>d</i> = <i>W</i><sub>0</sub> = <i>kT</i> = 1), and ± is one "
    f"standard error. {V0} = 1.5 is the free velocity. A claim differs when it is more than three "
    "combined errors from the value here, beyond its own rounding; the largest of many "
    "differences must be as unlikely as that. Where the paper has only words, such as “identical”, "
    "they are read as within 2%, which is what it calls “quite accurately”."
)


def setting(scale: float) -> str:
    return (
        f"A staggered bundle of 32 filaments at <i>ρ̂</i><sub>1</sub> = 2.5, with "
        f"{ensemble(IWA, scale):,} trajectories for an instant wall (IWA, {EPSILON} = 0) and "
        f"{ensemble(EWA, scale):,} for a diffusing one (EWA, {EPSILON} = 0.05, <i>M</i> = 100). "
        f"The EWA also runs at the experiments’ {BEAD_EPSILON}, which the paper could not afford."
    )


def scale_warning(scale: float) -> str:
    """Empty at the paper's sizes."""
    if scale == 1:
        return ""
    weaker = " Errors are larger, so agreement means less." if scale < 1 else ""
    return f"Not the paper’s sizes: the ensembles are scaled by {format_number(scale)}.{weaker}"


def unbroken(text: str) -> str:
    """With no line break inside an equation, or between a number and its symbol."""
    return re.sub(r" (?=[=×] )|(?<= [=×]) |(?<=\d) (?=<i>)", "\N{NO-BREAK SPACE}", text)


def without_markup(text: str) -> str:
    return re.sub(r"</?(i|sub|sup)>", "", text.replace("<sub>", "_").replace("<sup>", "^"))
