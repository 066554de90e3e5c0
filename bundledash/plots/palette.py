"""One colour for each source, in every plot.

The hues are Okabe and Ito's colour-blind-safe ones, at a lightness that shows on white and on
near-black. Lines and markers also differ in shape, so colour is never the only cue.
"""

HILL = "#858b96"
DEMOULIN = "#009e73"
ALGORITHM = {"IWA": "#1b7fd0", "EWA": "#c75c9f"}
TRAP = "#dd6410"
FIT = "#8a6fe0"
MEASURED = "#b58900"

MARKER = {"IWA": "circle", "EWA": "square"}

# For pins, in order: colour and marker.
PINS = (
    ("#b58900", "diamond"),
    ("#8a6fe0", "triangle-up"),
    ("#d9465f", "triangle-down"),
    ("#1f9fb0", "star"),
    ("#a06a45", "cross"),
    ("#7a9a1e", "x"),
    ("#6f7fa8", "pentagon"),
    ("#c07ac0", "hourglass"),
)

_RAMP = ((0x3B, 0x6F, 0xD8), (0x1F, 0x9F, 0xB0), (0xB5, 0x9A, 0x00), (0xD9, 0x4A, 0x1E))


def ramp(share: float) -> str:
    """A colour from blue (0) to vermilion (1), for the ordered members of a sweep."""
    position = share * (len(_RAMP) - 1)
    lower = min(int(position), len(_RAMP) - 2)
    pairs = zip(_RAMP[lower], _RAMP[lower + 1], strict=True)
    return "#" + "".join(f"{round(a + (b - a) * (position - lower)):02x}" for a, b in pairs)
