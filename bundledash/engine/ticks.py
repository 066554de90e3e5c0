"""The hot loops: ticks of one Poisson clock for a group of trajectories (docs/methods.md).

At a tick the picked filament tries to grow, or shrinks. Each loop runs the ticks from `first` to
`last`, and a lane sits out those beyond its own count in the register TICKS.
"""

import numpy as np
from numpy.typing import NDArray

from bundledash.engine.compilation import inlined, kernel
from bundledash.engine.draws import (
    DRAW_RANGE,
    Stream,
    draw,
    exponential,
    load_stream,
    pick,
    store_stream,
)
from bundledash.engine.group import (
    COIN,
    FAR,
    LEADER,
    SPARE,
    TICKS,
    WALL,
    Group,
    first_leaf,
    recentre,
    replace_tip,
)
from bundledash.engine.lattice import Lattice, WallLaw
from bundledash.engine.simd import (
    LANES,
    Vector,
    any_lane,
    integers,
    larger,
    load,
    smaller,
    store,
    to_float,
    truncate,
    where,
)
from bundledash.engine.trap_wall import WallTable, build_wall_table, log_room, move_wall

# Short enough that no position overflows, and that a request to stop is soon seen.
_SLICE = 8192


@inlined
def _attempts(value: Vector, active: Vector, lattice: Lattice) -> tuple[Vector, Vector]:
    return active & (value < lattice.grow_below), active & (value > lattice.shrink_above)


@inlined
def _stepped(value: Vector, up: Vector, down: Vector, step: int) -> Vector:
    return where(up, value + step, where(down, value - step, value))


@inlined
def _two_exponentials(stream: Stream) -> tuple[Stream, Vector, Vector]:
    stream, one = draw(stream)
    stream, other = draw(stream)
    return stream, exponential(one, 1 / DRAW_RANGE), exponential(other, 1 / DRAW_RANGE)


@kernel
def iwa_constant_load(group: Group, lattice: Lattice, last: int) -> None:
    tree, sites, n_filaments = group.tree, lattice.sites, lattice.offsets.size
    stream, picks = load_stream(group.stream), group.picks[0]
    leader, ticks, coin = load(tree, LEADER), load(group.registers, TICKS), integers(0)
    for tick in range(last):
        picks, filament = pick(picks, n_filaments)
        node = first_leaf(tree) + filament
        stream, value = draw(stream)
        grows, shrinks = _attempts(value, ticks > tick, lattice)
        # The wall lies an Exp(F) gap beyond the leader. Given growth, `value` is uniform still.
        gap = exponential(value, 1 / lattice.grow_below) * (sites / lattice.force)
        tip = load(tree, node)
        fits = tip + sites - truncate(larger(smaller(gap, sites), 0)) <= leader
        leader = replace_tip(tree, node, _stepped(tip, grows & fits, shrinks, sites))
        coin = _stepped(coin, grows, shrinks, 1)
    store(group.registers, COIN, coin)
    store_stream(group.stream, stream)
    group.picks[0] = picks


@kernel
def ewa_constant_load(group: Group, lattice: Lattice, law: WallLaw, last: int) -> None:
    tree, sites, n_filaments = group.tree, lattice.sites, lattice.offsets.size
    stream, picks = load_stream(group.stream), group.picks[0]
    leader, ticks, coin = load(tree, LEADER), load(group.registers, TICKS), integers(0)
    wall, path = load(group.registers, WALL), to_float(coin)
    for tick in range(last):
        picks, filament = pick(picks, n_filaments)
        node = first_leaf(tree) + filament
        active = ticks > tick
        stream, down, up = _two_exponentials(stream)
        down = down * law.fall_scale
        fall = truncate(smaller(down, FAR // 2))
        rise = truncate(smaller(up * law.rise_scale, FAR // 4))
        wall = where(active, smaller(larger(wall - fall, leader) + rise, FAR), wall)
        whole_fall = where(fall < FAR // 2, to_float(fall), down)
        path = path + (whole_fall + to_float(rise) - law.mean_path)
        stream, value = draw(stream)
        grows, shrinks = _attempts(value, active, lattice)
        tip = load(tree, node)
        fits = tip + sites <= wall
        leader = replace_tip(tree, node, _stepped(tip, grows & fits, shrinks, sites))
        coin = _stepped(coin, grows, shrinks, 1)
    store(group.registers, WALL, wall)
    store(group.registers, COIN, coin)
    store(group.floats, 0, path)
    store_stream(group.stream, stream)
    group.picks[0] = picks


@kernel
def _settle_doubts(
    tree: NDArray[np.int32],
    verdicts: NDArray[np.int32],
    energies: NDArray[np.float32],
    node: int,
    sites: int,
    kappa: float,
) -> None:
    """Replace each negative verdict by the exact one: 1 if the monomer fits."""
    for lane in range(LANES):
        if verdicts[SPARE, lane] < 0:
            chance = log_room(kappa, tree[LEADER, lane] / sites, tree[node, lane] / sites + 1)
            verdicts[SPARE, lane] = energies[0, lane] >= -chance


@kernel
def iwa_trap(group: Group, lattice: Lattice, last: int) -> None:
    tree, registers, floats = group.tree, group.registers, group.floats
    sites, offsets, kappa = lattice.sites, lattice.offsets, lattice.kappa
    stream, picks = load_stream(group.stream), group.picks[0]
    leader, ticks = load(tree, LEADER), load(registers, TICKS)
    for tick in range(last):
        picks, filament = pick(picks, offsets.size)
        node = first_leaf(tree) + filament
        stream, value = draw(stream)
        grows, shrinks = _attempts(value, ticks > tick, lattice)
        energy = larger(exponential(value, 1 / lattice.grow_below), 0)
        tip = load(tree, node)
        # −log A⁽ⁿ⁾ exceeds the work on the spring by less than push/position, so erfc is
        # needed only when the draw falls in that sliver.
        push, position = to_float(tip + sites - leader), to_float(leader)
        surplus = energy - push * (kappa / 2 / sites**2) * (position + to_float(tip + sites))
        fits = grows & (surplus >= 0)
        doubtful = fits & (surplus * position < push)
        if any_lane(doubtful):
            store(registers, SPARE, _stepped(integers(0), fits ^ doubtful, doubtful, 1))
            store(floats, 0, energy)
            _settle_doubts(tree, registers, floats, node, sites, kappa)
            fits = load(registers, SPARE) > 0
        above_floor = tip > offsets[filament] + sites
        leader = replace_tip(tree, node, _stepped(tip, fits, shrinks & above_floor, sites))
    store_stream(group.stream, stream)
    group.picks[0] = picks


@kernel
def ewa_trap(group: Group, lattice: Lattice, table: WallTable, first: int, last: int) -> int:
    """Returns the tick reached, which is before `last` if a lane has left the table."""
    tree, registers, floats, columns = group.tree, group.registers, group.floats, table.columns
    sites, offsets = lattice.sites, lattice.offsets
    stream, picks = load_stream(group.stream), group.picks[0]
    leader, ticks, wall = load(tree, LEADER), load(registers, TICKS), load(registers, WALL)
    tick = first
    while tick < last and not any_lane((leader < table.first) | (wall > table.last_start)):
        picks, filament = pick(picks, offsets.size)
        node = first_leaf(tree) + filament
        active = ticks > tick
        stream, down, up = _two_exponentials(stream)
        store(floats, 0, larger(down, 0))
        store(floats, 1, larger(up, 0))
        store(registers, WALL, wall - table.first)
        store(registers, SPARE, leader - table.first)
        for lane in range(LANES):
            registers[WALL, lane] = move_wall(
                columns,
                registers[WALL, lane],
                registers[SPARE, lane],
                floats[0, lane],
                floats[1, lane],
            )
        wall = where(active, load(registers, WALL) + table.first, wall)
        stream, value = draw(stream)
        grows, shrinks = _attempts(value, active, lattice)
        tip = load(tree, node)
        fits, above_floor = tip + sites <= wall, tip > offsets[filament] + sites
        leader = replace_tip(tree, node, _stepped(tip, grows & fits, shrinks & above_floor, sites))
        tick += 1
    store(registers, WALL, wall)
    store_stream(group.stream, stream)
    group.picks[0] = picks
    return tick


@inlined
def _take_slice(group: Group, remaining: NDArray[np.int64]) -> int:
    """Move up to a slice of each lane's remaining ticks into TICKS; return the most taken."""
    most = 0
    for lane in range(LANES):
        taken = min(remaining[lane], _SLICE)
        group.registers[TICKS, lane] = taken
        remaining[lane] -= taken
        most = max(most, taken)
    return most


@kernel
def advance_under_load(
    group: Group,
    lattice: Lattice,
    law: WallLaw,
    remaining: NDArray[np.int64],
    stop: NDArray[np.uint8],
) -> None:
    """Run each lane for its `remaining` ticks under a constant load."""
    while not stop[0]:
        ticks = _take_slice(group, remaining)
        if ticks == 0:
            break
        if lattice.hop_rate:
            ewa_constant_load(group, lattice, law, ticks)
        else:
            iwa_constant_load(group, lattice, ticks)
        for lane in range(LANES):
            group.coin[lane] += group.registers[COIN, lane]
            group.path[lane] += group.floats[0, lane]
        recentre(group, lattice.offsets.size)


@kernel
def advance_in_trap(
    group: Group,
    lattice: Lattice,
    table: WallTable,
    remaining: NDArray[np.int64],
    stop: NDArray[np.uint8],
) -> WallTable:
    """Run each lane for its `remaining` ticks in the trap. Returns the table now in use."""
    while not stop[0]:
        ticks = _take_slice(group, remaining)
        if ticks == 0:
            break
        if not lattice.hop_rate:
            iwa_trap(group, lattice, ticks)
            continue
        reached = ewa_trap(group, lattice, table, np.int64(0), ticks)  # type: ignore[arg-type]
        while reached < ticks:
            lowest, highest = group.tree[LEADER].min(), group.registers[WALL].max()
            table = build_wall_table(lattice, lowest, highest)
            reached = ewa_trap(group, lattice, table, reached, ticks)
    return table
