"""What a column's label says about its quantity and unit."""

import re
from dataclasses import dataclass
from enum import IntEnum

from bundledash.tables.units import PERCENT, Unit, parse_unit, plain


class Evidence(IntEnum):
    """How firmly a label names its quantity."""

    NONE = 0
    HINT = 1  # never enough: "radius (nm)"
    NAME_WITH_ODD_UNIT = 2  # "force (V)"
    UNIT = 3  # "growth (nm/s)", "x (nm)"
    NAME = 4  # "force", "force (pN)"


@dataclass(frozen=True)
class Meaning:
    quantity: str | None = None
    unit: Unit | None = None
    evidence: Evidence = Evidence.NONE
    spread: str | None = None  # "sem", "sd", "error" or "other", in a column of error bars


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_NAMES = {
    "force": _words("f force forces load loads kraft forza fuerza força fx fy fz"),
    "velocity": _words(
        "v vel velocity velocities speed geschwindigkeit vitesse velocità velocita velocidad "
        "velocidade vx vy vz"
    ),
    "time": _words("t time times timestamp elapsed zeit temps tempo tiempo"),
    "position": _words(
        "position positions pos displacement distance dist extension deflection auslenkung weg "
        "posizione posición déplacement spostamento"
    ),
}
_HINTS = {
    "velocity": _words("rate growth elongation"),
    "position": _words("x y z l length height elongation growth bead"),
}
# In order of precedence: "std err" is a standard error, and "95% error" is neither.
_SPREADS = {
    "other": _words("ci confidence var variance iqr lower upper plus minus"),
    "sem": _words("sem se stderr sterr standardfehler"),
    "error": _words(
        "err error errors errorbar errorbars errbar unc uncert uncertainty "
        "fehler erreur errore ± delta δ"
    ),
    "sd": _words("sd std stdev stddev stdv sigma σ deviation dev stabw standardabweichung"),
}
# Too vague to be taken as error bars, but not to be passed over in silence.
_VAGUE_SPREAD = re.compile(
    r"err|uncert|unsich|abweich|streu|incert|[eé]cart|st\.? ?d|spread|scatter|toleran|precision|"
    r"accuracy|noise|margin|whisker|variab|\b(?:bars?|range|rms[de]?|mad|cv|[deus][vy]?|ci\d+)\b"
)
_GLUED_SPREAD = re.compile(r"\b(?:(v|vel|f|x|y)(err|error|sd|std|sem)|(δ|σ|d)(v|f))\b(?! ?/ ?d)")
# "force ×10³ (pN)" can mean either of two scales, and "log force (pN)" is not in pN.
_RESCALED = re.compile(
    r"\b(?:log\w*|ln|lg|sqrt|norm\w*|squared|inverse)\b|[x×*·/] ?10|\b10 ?(?:\^|\*\*|-\d)"
    r"|\b1e[-+]?\d|^1 ?/|\b10+\d? ?$|\^ ?2"
)
_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]|<[^>]*>")
_LONGEST_LABEL = 200


def interpret(label: str) -> Meaning:
    label = re.sub(r"\+/?-", "±", label[:_LONGEST_LABEL])
    label = re.sub(r"(?i)\b(s)\.(e|d)\.?(m?)\b", r"\1\2\3", label)
    name, unit, has_odd_unit = _split_unit(label)
    words = _words_in(name)
    spread = next((kind for kind, names in _SPREADS.items() if words & names), None)
    if spread and re.search(r"\b9\d ?%|\b[23] ?(?:σ|s)", name):
        spread = "other"
    elif spread == "error" and words & {"standard", "std"}:
        spread = "sem"
    elif spread == "error" and words & _SPREADS["sd"]:
        spread = "sd"
    # The V of "force (V)" is volts, so brackets name a quantity only if nothing else does.
    named = _named(_words_in(_BRACKETS.sub(" ", name)), _NAMES) or _named(words, _NAMES)
    hinted = [] if words & {"radius", "diameter", "size"} else _named(words, _HINTS)
    is_fraction = spread and not unit and words & {"rel", "relative"}
    if _RESCALED.search(name) or is_fraction or (unit == PERCENT and not spread):
        unit, has_odd_unit = None, True

    if unit and unit != PERCENT:
        if unit.quantity in named:
            return Meaning(unit.quantity, unit, Evidence.NAME, spread)
        if not named or unit.quantity in hinted:
            # Files hold many lengths and durations, but few forces and velocities.
            telling = unit.quantity in ("force", "velocity", *hinted) or not words
            evidence = Evidence.UNIT if telling else Evidence.HINT
            return Meaning(unit.quantity, unit, evidence, spread)
        unit, has_odd_unit = None, True
    if len(named) == 1:
        evidence = Evidence.NAME_WITH_ODD_UNIT if has_odd_unit else Evidence.NAME
        return Meaning(named[0], unit, evidence, spread)
    if spread and has_odd_unit:
        return Meaning(None, None, Evidence.NAME_WITH_ODD_UNIT, spread)
    return Meaning(None, unit, Evidence.NONE, spread)


def may_be_spread(label: str) -> bool:
    name = _split_unit(label[:_LONGEST_LABEL])[0]
    return bool(_VAGUE_SPREAD.search(_BRACKETS.sub(" ", name).replace("_", " ")))


def _words_in(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d]+|±", _GLUED_SPREAD.sub(_unglue, name)))


def _named(words: set[str], vocabulary: dict[str, frozenset[str]]) -> list[str]:
    return [quantity for quantity, names in vocabulary.items() if words & names]


def _unglue(match: re.Match[str]) -> str:
    return f"{match[1]} {match[2]}" if match[1] else f"{match[4]} error"


def _split_unit(label: str) -> tuple[str, Unit | None, bool]:
    """The label's name, its unit, and whether brackets hold something else in a unit's place."""
    text = plain(label)
    if len(text) > 1 and text != "min" and (unit := parse_unit(text)):
        return "", unit, False  # alone, "N" is a count and "min" a minimum
    brackets = list(_BRACKETS.finditer(text))
    for bracket in reversed(brackets):
        if unit := parse_unit(bracket[0]):
            return f"{text[: bracket.start()]} {text[bracket.end() :]}".strip(" /"), unit, False
    camel_split = plain(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", label))
    for spelling in (camel_split, text):
        for boundary in re.finditer(r"[ /,:.-]+", spelling):
            suffix = spelling[boundary.end() :]
            # "F/N" is as often the force per filament as the force in newtons.
            if suffix != "n" and (unit := parse_unit(suffix)):
                return spelling[: boundary.start()], unit, False
    return camel_split, None, any(not _names_spread(bracket[0]) for bracket in brackets)


def _names_spread(text: str) -> bool:
    return any(text[1:-1].strip() in names for names in _SPREADS.values())
