"""How soon the page answers, in Chromium against a warm server with an empty cache.

    python -m benchmarks.page

Times run from the slider's input event to the browser frame after the plot was drawn.
"""

import statistics
import tempfile
import threading
from pathlib import Path

import psutil

from tests.support.browser import Tab, chromium, new_context
from tests.support.server import Server

MOVES = 12
GOAL_ERROR = 0.001

# Moves the density slider to 2.5, and notes when each stage of V(F) is on the screen.
MOVE_AND_TIME = """async goalError => {
    const plot = document.querySelector('#velocity-plot .js-plotly-plot');
    const slider = document.getElementById('rho-slider');
    const times = {};
    let start;
    const finished = new Promise(resolve => {
        const onDrawn = () => {
            const points = plot.data.find(trace => trace.name.includes('IWA'));
            const stages = {
                theory: true,
                first: points.y.length > 0,
                whole: points.y.length === 25 && Math.max(...points.customdata) <= goalError,
            };
            if (plot.data[0].y[0] !== 1.5) return;
            if (stages.whole) plot.removeListener('plotly_afterplot', onDrawn);
            requestAnimationFrame(() => {
                const elapsed = performance.now() - start;
                for (const stage in stages) if (stages[stage]) times[stage] ??= elapsed;
                if (stages.whole) resolve(times);
            });
        };
        plot.on('plotly_afterplot', onDrawn);
        setTimeout(() => resolve(times), 20000);
    });
    slider.value = slider.dataset.stops.split(' ').indexOf('2.5');
    start = performance.now();
    slider.dispatchEvent(new Event('input', {bubbles: true}));
    return finished;
}"""


def timed_move(tab: Tab) -> dict[str, float]:
    tab.type("rho", "2.6")
    times: dict[str, float] = tab.page.evaluate(MOVE_AND_TIME, GOAL_ERROR)
    tab.settle()
    return times


def row(what: str, milliseconds: list[float], target: float) -> str:
    middle, worst = statistics.median(milliseconds) / 1000, max(milliseconds) / 1000
    verdict = "met" if worst <= target else "missed at worst" if middle <= target else "missed"
    return f"| {what} | {middle:.2f} s | {worst:.2f} s | {target} s | {verdict} |"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        process, done, sizes = psutil.Process(server.process.pid), threading.Event(), []

        def watch_memory() -> None:
            while not done.wait(0.05):
                sizes.append(process.memory_info().rss / 1e6)

        watcher = threading.Thread(target=watch_memory, daemon=True)
        watcher.start()
        with chromium() as browser:
            tab = Tab(new_context(browser), server.url)
            fresh, cached = [], []
            for seed in range(MOVES):
                tab.open(f"rho=2.7&seed={seed}")
                fresh.append(timed_move(tab))
                cached.append(timed_move(tab))
            for query in ("load=trap", "load=trap&epsilon=5.5e-5", "view=kinetics"):
                tab.open(query)
        done.set()
        watcher.join()

    def stage(moves: list[dict[str, float]], name: str) -> list[float]:
        return [times.get(name, float("inf")) for times in moves]

    print(f"| after a slider move | median | worst of {MOVES} | target | |\n|---|---|---|---|---|")
    print(row("theory redrawn", stage(fresh, "theory"), 0.15))
    print(row("first simulated points", stage(fresh, "first"), 0.5))
    print(row(f"all 25 loads, every error at most {GOAL_ERROR}", stage(fresh, "whole"), 3))
    print(row("a cached state", stage(cached, "whole"), 0.3))
    verdict = "met" if max(sizes) < 500 else "missed"
    print(f"| the server's peak memory | | {max(sizes):.0f} MB | 500 MB | {verdict} |")


if __name__ == "__main__":
    main()
