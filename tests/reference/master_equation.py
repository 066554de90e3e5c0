"""Exact answers for small bundles, from the paper's generator matrix and linear algebra.

A state is (sizes, wall site); the site is None for the implicit wall. No product code is used
beyond the bundle's parameters.
"""

import itertools
import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigs, splu
from scipy.special import log_ndtr
from scipy.stats import truncnorm


def hop_rate(bundle, energy_step):
    """Appendix A's rate of a hop that raises the potential by `energy_step`."""
    factor = energy_step / math.expm1(energy_step) if energy_step else 1
    return bundle.wall_grid**2 / bundle.epsilon * factor


class _Chain:
    """All states that can be reached from the start without leaving the subclass's bounds."""

    def __init__(self, bundle, *, force=0.0, kappa=0.0):
        self.bundle, self.force, self.kappa = bundle, force, kappa
        self.grid = bundle.wall_grid if bundle.epsilon else None
        seeds = bundle.offsets
        if self.grid:
            seeds = np.ceil(seeds * self.grid - 1e-9) / self.grid
        self.seeds = seeds.tolist()
        start = self.start()
        self.states = list(start)
        index = {state: number for number, state in enumerate(self.states)}
        moves = []
        for source, state in enumerate(self.states):
            for target, rate in self._moves(*state):
                target, shift = self.reduced(*target)
                if target is not None and rate > 0:
                    if target not in index:
                        index[target] = len(self.states)
                        self.states.append(target)
                    moves.append((source, index[target], rate, shift))
        self._sources, self._targets, self._rates, self._shifts = map(
            np.array, zip(*moves, strict=True)
        )
        self.initial = np.zeros(len(self.states))
        self.initial[: len(start)] = list(start.values())
        self.initial /= self.initial.sum()
        jumps = self.weighted_rates(0)
        self.generator = (jumps - sparse.diags(jumps @ np.ones(len(self.states)))).tocsc()

    def weighted_rates(self, power):
        """The rates, each times its move's shift of the origin to this power."""
        entries = self._rates * self._shifts**power, (self._sources, self._targets)
        return sparse.csr_matrix(entries, shape=(len(self.states),) * 2)

    def tips(self, sizes):
        return [size - 1 + seed for size, seed in zip(sizes, self.seeds, strict=True)]

    def _moves(self, sizes, site):
        tips = self.tips(sizes)
        for n, tip in enumerate(tips):
            before, after = sizes[:n], sizes[n + 1 :]
            room = self._room(tip + 1, max(tips), site)
            yield ((*before, sizes[n] + 1, *after), site), self.bundle.rho * room
            yield ((*before, sizes[n] - 1, *after), site), 1.0
        if self.grid:
            for step in (1, -1):
                old, new = site / self.grid, (site + step) / self.grid
                work = self.force * (new - old) + self.kappa * (new**2 - old**2) / 2
                if new > max(tips) - 1e-9:
                    yield (sizes, site + step), hop_rate(self.bundle, work)

    def _room(self, grown, leader, site):
        if self.grid:
            return float(grown < site / self.grid + 1e-9)
        if grown <= leader:
            return 1.0
        if self.kappa:
            root = math.sqrt(self.kappa)
            return math.exp(log_ndtr(-root * grown) - log_ndtr(-root * leader))
        return math.exp(-self.force * (grown - leader))

    @cached_property
    def lags(self):
        """Each state's k for the N − 1 trailing filaments."""
        tips = np.sort([self.tips(sizes) for sizes, _ in self.states])
        return np.floor(tips[:, -1:] - tips[:, :-1] + 1e-9).astype(int)

    @cached_property
    def wall_moments(self):
        """Each state's mean of L and of L²."""
        if self.grid:
            wall = np.array([site / self.grid for _, site in self.states])
            return wall, wall**2
        leader = np.array([max(self.tips(sizes)) for sizes, _ in self.states])
        if not self.kappa:
            return leader + 1 / self.force, (leader + 1 / self.force) ** 2 + self.force**-2
        width = self.kappa**-0.5
        distinct, which = np.unique(leader, return_inverse=True)
        mean, variance = truncnorm.stats(distinct / width, np.inf, scale=width)
        return mean[which], (variance + mean**2)[which]

    @cached_property
    def _pinned(self):
        """The generator without its likeliest state, factorised; and that state."""
        size = len(self.states)
        nudged = splu((1e-9 * sparse.identity(size) - self.generator.T).tocsc())
        pin = nudged.solve(np.ones(size)).argmax()
        others = np.arange(size) != pin
        return splu(self.generator[others][:, others].tocsc()), others, pin

    @cached_property
    def stationary(self):
        factors, others, pin = self._pinned
        weights = np.ones(len(self.states))
        weights[others] = factors.solve(-self.generator[[pin]].toarray()[0, others], "T")
        return weights / weights.sum()

    def _evolve(self, matrix, vector, times):
        """`vector` exp(`matrix` t), by an L-stable Padé step, since the wall's hops are stiff."""
        identity, root = sparse.identity(len(vector)), 2 + 1j * math.sqrt(2)
        for interval in np.diff(times, prepend=0):
            if interval:
                step = matrix.T * (interval / 12)
                factors = splu((root * identity - step).tocsc())
                for _ in range(12):
                    # (6 + 2z)/(6 − 4z + z²) in partial fractions.
                    vector = (
                        2 * ((3 + root) / (-1j * math.sqrt(2)) * factors.solve(vector + 0j)).real
                    )
            yield vector


class ConstantLoad(_Chain):
    """Sizes count from the longest filament's. Lags and gaps are cut off at `depth` monomers."""

    def __init__(self, bundle, force, *, depth=40):
        self.depth = depth
        super().__init__(bundle, force=force)

    def start(self):
        sizes = (1,) * self.bundle.n_filaments
        return {(sizes, round(max(self.seeds) * self.grid) if self.grid else None): 1}

    def reduced(self, sizes, site):
        shift = max(sizes) - 1
        sizes = tuple(size - shift for size in sizes)
        site = site - shift * self.grid if self.grid else None
        inside = min(sizes) > -self.depth and (not self.grid or site < self.depth * self.grid)
        return (sizes, site) if inside else None, shift

    @cached_property
    def _drifts(self):
        return self.weighted_rates(1) @ np.ones(len(self.states))

    @property
    def velocity(self):
        return self.stationary @ self._drifts

    @property
    def diffusion(self):
        """Γ, from second-order perturbation of the tilted generator's leading eigenvalue."""
        factors, others, _ = self._pinned
        lead = np.zeros(len(self.states))
        lead[others] = factors.solve((self.velocity - self._drifts)[others])
        jumps = self._shifts + lead[self._targets] - lead[self._sources]
        return (self.stationary[self._sources] * self._rates * jumps**2).sum() / 2

    def g(self, k):
        return self.stationary @ (self.lags == k).mean(axis=1)

    @property
    def k_av(self):
        return self.stationary @ self.lags.mean(axis=1)

    def transient(self, times):
        """⟨L⟩(t) − ⟨L⟩(0) from filaments of equal size. One more entry gathers the shifts."""
        blocks = [[self.generator, self._drifts[:, None]], [None, sparse.csr_matrix((1, 1))]]
        course = self._evolve(sparse.bmat(blocks), np.append(self.initial, 0), times)
        wall = np.append(self.wall_moments[0], 1)
        return np.array([weights @ wall for weights in course]) - wall[0]


class Trap(_Chain):
    """From the paper's starts. Sizes run from the floor j = 2 to far beyond the plateau."""

    def __init__(self, bundle, kappa, *, depth=math.inf):
        self.depth = depth
        self.ceiling = max(bundle.stall_force / kappa, 6) + 7 / math.sqrt(kappa) + 2
        super().__init__(bundle, kappa=kappa)

    def start(self):
        if not self.grid:
            return {((6,) * self.bundle.n_filaments, None): 1}
        return {
            (sizes, 5 * self.grid): self.bundle.rho ** sum(sizes)
            for sizes in itertools.product(range(2, 7), repeat=self.bundle.n_filaments)
            if max(self.tips(sizes)) < 5 + 1e-9
        }

    def reduced(self, sizes, site):
        top = site / self.grid if self.grid else max(sizes)
        inside = min(sizes) >= max(2, max(sizes) - self.depth) and top <= self.ceiling
        return (sizes, site) if inside else None, 0

    def moments(self, weights):
        """⟨L⟩ and σ_L."""
        mean, square = (weights @ moment for moment in self.wall_moments)
        return mean, np.sqrt(np.maximum(square - mean**2, 0))

    def course(self, times):
        """The distribution over states, one row a time."""
        return np.array(list(self._evolve(self.generator, self.initial, times)))

    @property
    def slowest_time(self):
        start = np.linspace(1, 2, len(self.states))
        rates = eigs(self.generator, k=2, sigma=1e-7, v0=start, return_eigenvectors=False)
        return -1 / rates.real.min()
