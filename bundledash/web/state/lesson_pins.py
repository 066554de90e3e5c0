"""A lesson's pins come and go with it, beside the user's own. Their names tell them apart."""

from collections.abc import Iterable
from dataclasses import replace

from bundledash.web.state.page import LONGEST_NAME, MOST_PINS, PageState, Pin

MARK = "Lesson: "


def marked(pins: Iterable[Pin]) -> tuple[Pin, ...]:
    names = ((pin, MARK + pin.name.removeprefix(MARK)) for pin in pins)
    return tuple(pin._replace(name=name[:LONGEST_NAME]) for pin, name in names)


def closed(state: PageState) -> PageState:
    own = (pin for pin in state.pins if not (state.lesson and pin.name.startswith(MARK)))
    return replace(state, lesson="", pins=tuple(own))


def prepared(state: PageState, wanted: PageState) -> tuple[PageState, list[str]]:
    """`wanted`, with the user's pins where they were and its own in the free slots."""
    own = closed(state).pins
    free = sorted(set(range(1, MOST_PINS + 1)) - {pin.slot for pin in own})
    new = [pin for pin in wanted.pins if pin[1:] not in [each[1:] for each in own]]
    placed = [pin._replace(slot=slot) for slot, pin in zip(free, new, strict=False)]
    pins = tuple(sorted([*own, *placed], key=lambda pin: pin.slot))
    crowded = (
        "Your pins leave no room for all of this lesson’s. Remove some under Compare, then press "
        "“Start again”."
    )
    return replace(wanted, pins=pins, embed=state.embed), [crowded] * (len(new) > len(free))
