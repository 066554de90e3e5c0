"""What can be simulated. An experiment holds all that decides a trajectory's law."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bundledash.engine.costs import SAMPLE_SECONDS, load_seconds, trap_seconds
from bundledash.engine.lattice import Lattice, build_lattice, build_wall_law, clock_rate
from bundledash.engine.relaxation import relaxation_sums
from bundledash.engine.simd import LANES
from bundledash.engine.stationary import stationary_sums
from bundledash.model.bundle import Bundle, Floats
from bundledash.model.parameters import BURN_IN, DURATION, FORCE, KAPPA, Parameter
from bundledash.theory.trap import EWA_START_POSITION, IWA_START_SIZE

_TICKS_PER_SAMPLE_AND_FILAMENT = 16
_SAMPLES = (16, 256)
_SPAN_RELAXATIONS = 5
_TRANSIENT_SAMPLES = 40
_TRAP_STEP_GROWTH = 0.04
_LEAST_TRAP_SAMPLES = 100

_START = Parameter("start", "a mean lag, gap or relaxation time", 0, 1e30)


@dataclass(frozen=True)
class _Experiment:
    bundle: Bundle

    def to_json(self) -> dict[str, Any]:
        numbers = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return numbers | {"kind": type(self).__name__, "bundle": self.bundle.to_json()}


@dataclass(frozen=True)
class Stationary(_Experiment):
    """A constant load, measured for `duration` after `burn_in`.

    The start (`mean_lag`, and the wall's `mean_gap`) and `relaxation_time` are planning guesses.
    """

    force: float
    burn_in: float
    duration: float
    mean_lag: float
    mean_gap: float
    relaxation_time: float

    @property
    def clock(self) -> float:
        return clock_rate(self.bundle, timed=False)

    @property
    def samples(self) -> int:
        spacing = _TICKS_PER_SAMPLE_AND_FILAMENT * max(self.bundle.n_filaments, 16)
        wanted = 2 * round(self.clock * self.duration / spacing / 2)
        return min(max(wanted, _SAMPLES[0]), _SAMPLES[1])

    @property
    def sample_ticks(self) -> int:
        return max(1, round(self.clock * self.duration / self.samples))

    @property
    def sample_time(self) -> float:
        return self.sample_ticks / self.clock

    @property
    def span(self) -> int:
        """The samples between two positions whose difference gives the diffusion coefficient."""
        wanted = math.ceil(_SPAN_RELAXATIONS * self.relaxation_time / self.sample_time)
        return min(max(wanted, 1), self.samples // 2)

    @cached_property
    def group_cost(self) -> float:
        ticks = self.clock * (self.burn_in + self.duration)
        sampling = self.samples * SAMPLE_SECONDS * (self.bundle.n_filaments + 8) / 64
        return load_seconds(self.bundle, ticks) + LANES * sampling

    def simulate(
        self, generator: np.random.Generator, groups: NDArray[np.int64], stop: NDArray[np.uint8]
    ) -> Floats:
        lattice = build_lattice(self.bundle, timed=False, force=self.force)
        return stationary_sums(
            lattice,
            build_wall_law(lattice),
            round(self.clock * self.burn_in),
            self.sample_ticks,
            self.samples,
            self.span,
            float(self.mean_lag),
            float(self.mean_gap * lattice.sites),
            generator,
            groups,
            stop,
        )


class _Relaxation:
    """What the experiments that are followed in time share."""

    bundle: Bundle
    duration: float

    @property
    def times(self) -> Floats:
        raise NotImplementedError

    def _start(self) -> tuple[Lattice, int, float]:
        """The lattice, the site that the tips start behind, and their mean lag."""
        raise NotImplementedError

    def simulate(
        self, generator: np.random.Generator, groups: NDArray[np.int64], stop: NDArray[np.uint8]
    ) -> Floats:
        lattice, reach, mean_lag = self._start()
        law = build_wall_law(lattice)
        return relaxation_sums(lattice, law, self.times, reach, mean_lag, generator, groups, stop)


@dataclass(frozen=True)
class Transient(_Experiment, _Relaxation):
    """A constant load on filaments that start equally long, with the wall touching them."""

    force: float
    duration: float

    @cached_property
    def times(self) -> Floats:
        return self.duration * (np.arange(_TRANSIENT_SAMPLES + 1) / _TRANSIENT_SAMPLES) ** 2

    @cached_property
    def group_cost(self) -> float:
        ticks = clock_rate(self.bundle, timed=True) * self.duration
        return load_seconds(self.bundle, ticks) + LANES * self.times.size * SAMPLE_SECONDS

    def _start(self) -> tuple[Lattice, int, float]:
        lattice = build_lattice(self.bundle, timed=True, force=self.force)
        return lattice, int(lattice.offsets.max()), 0.0


@dataclass(frozen=True)
class Trap(_Experiment, _Relaxation):
    """The optical trap, from the paper's starts: j = 6 (IWA), or equilibrium at L = 5 (EWA)."""

    kappa: float
    duration: float

    @cached_property
    def times(self) -> Floats:
        """Steps that grow with the time, because the load rises fast at first."""
        longest = self.duration / _LEAST_TRAP_SAMPLES
        shortest = max(1 / (self.bundle.rho + 1), longest * 1e-6)
        times = [0.0]
        while times[-1] < self.duration * (1 - 1e-9):
            times.append(times[-1] + min(longest, shortest + _TRAP_STEP_GROWTH * times[-1]))
        return np.array(times) / times[-1] * self.duration

    @cached_property
    def group_cost(self) -> float:
        sampling = LANES * self.times.size * SAMPLE_SECONDS
        return trap_seconds(self.bundle, self.kappa, self.duration) + sampling

    def _start(self) -> tuple[Lattice, int, float]:
        lattice = build_lattice(self.bundle, timed=True, kappa=self.kappa)
        if self.bundle.epsilon > 0:
            return lattice, EWA_START_POSITION * lattice.sites, 1 / (self.bundle.rho - 1)
        return lattice, (IWA_START_SIZE - 1) * lattice.sites + int(lattice.offsets.max()), 0.0


Experiment = Stationary | Transient | Trap


def experiment_from_json(data: dict[str, Any]) -> Experiment:
    kind = {"Stationary": Stationary, "Transient": Transient, "Trap": Trap}[data["kind"]]
    declared = {parameter.name: parameter for parameter in (FORCE, BURN_IN, DURATION, KAPPA)}
    numbers = {
        name: declared.get(name, _START).check(value)
        for name, value in data.items()
        if name not in ("kind", "bundle")
    }
    experiment: Experiment = kind(Bundle(**data["bundle"]), **numbers)
    return experiment
