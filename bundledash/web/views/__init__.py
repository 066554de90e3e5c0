"""The tabs of the page, in order."""

from bundledash.web.views import (
    compare,
    data,
    explore,
    kinetics,
    lessons,
    mechanism,
    paper,
    status,
    sweep,
)

VIEWS = {
    module.VIEW.name: module.VIEW
    for module in (
        explore,
        mechanism,
        lessons,
        kinetics,
        compare,
        sweep,
        data,
        paper,
        status,
    )
}
