"""The tabs of the page, in order."""

from bundledash.web.views import compare, data, explore, kinetics, paper, status, sweep

VIEWS = {
    module.VIEW.name: module.VIEW
    for module in (
        explore,
        kinetics,
        compare,
        sweep,
        data,
        paper,
        status,
    )
}
