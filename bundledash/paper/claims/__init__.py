"""Every number and quantitative claim of the paper, beside the same quantity from our runs."""

from collections import Counter

from bundledash.paper.claims import adiabatic, constant_load, experimental, friction, trap
from bundledash.paper.study import Results
from bundledash.paper.verdicts import Claim, Verdict

Sections = dict[str, list[Claim]]

_SECTIONS = {
    "Constant load": constant_load.claims,
    "Optical trap": trap.claims,
    "Chemical friction": friction.claims,
    "Adiabaticity": adiabatic.claims,
    "The experiments’ wall": experimental.claims,
}
COLUMNS = ("Quantity", "Paper", "Here", "Verdict", "Remarks")


def compare(results: Results) -> Sections:
    return {title: claims(results) for title, claims in _SECTIONS.items()}


def tally(sections: Sections) -> str:
    counts = Counter(claim.verdict for claims in sections.values() for claim in claims)
    differing, undetermined = counts[Verdict.DIFFERS], counts[Verdict.OPEN]
    text = (
        f"{counts[Verdict.AGREES]} of {counts.total()} claims agree, "
        f"{differing} differ{'s' * (differing == 1)}"
    )
    return f"{text}, {undetermined} not determined" if undetermined else text
