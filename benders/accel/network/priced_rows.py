"""The pool's rows within the ascent's kernels: their activities, prices and steps."""

import numpy as np

from benders.accel.compiled import routine
from benders.accel.network.arrays import Data, Iterate, Region, Singles
from benders.accel.network.lanes import WIDTH, any_positive, lanes, load, store, total
from benders.accel.network.working_set import BASE, BLOCK, FLOW_STEP, START, STEP, VALUE, WorkingSet

f32 = np.float32

_ROW_WEIGHT = f32(0.3)
_LEAST_VIOLATION, _LEAST_FLOW_VIOLATION = 1e-3, 0.02
"""From which on a row without a price is packed. One with flows is the dearer to move."""


@routine
def pack_rows(data: Data, region: Region, now: Iterate, variables: int, work: WorkingSet) -> int:
    """The rows that are priced or violated."""
    of_design, met_by_design = work.weight, work.met
    y, width, count = now.design, -(-variables // WIDTH) * WIDTH, np.int64(0)
    for row in range(len(region.needs)):
        # Another thread may replace the row meanwhile, so the room is checked for this count.
        arcs, first = region.counts[row], work.term_ends[count]
        if first + arcs * data.cost.shape[2] > len(work.term_places):
            continue
        need = region.needs[row] - activity(region.rows, row * len(y), y, len(y))
        least = _LEAST_FLOW_VIOLATION if arcs else _LEAST_VIOLATION
        if now.price[row] <= 0 and need - flow_activity(region, row, now.flow) < least:
            continue
        size = dearness = met = f32(1e-9)
        for i in range(width):
            j = work.design_places[i]
            work.rows[count * width + i] = entry = region.rows[row, j] if i < variables else f32(0)
            need += entry * y[j]
            size += abs(entry)
            dearness += abs(entry) * data.worth[j]
            met += abs(entry) * of_design[j]
        of_row = f32(_ROW_WEIGHT * (dearness / size if size > 1e-6 else data.worth[0]))
        work.term_ends[count + 1] = first
        if arcs:
            met += _pack_terms(region, row, arcs, of_row, int(count), work)
        for i in range(variables):
            met_by_design[work.design_places[i]] += abs(work.rows[count * width + i]) * of_row
        work.prices[VALUE, count] = work.prices[START, count] = now.price[row]
        work.prices[STEP, count], work.prices[BASE, count] = of_row / max(met, f32(0.1)), need
        work.row_places[count] = row
        count += 1
    return int(count)


@routine
def _pack_terms(
    region: Region, row: int, arcs: int, of_row: np.float32, place: int, work: WorkingSet
) -> np.float32:
    """A row's flows, whose steps it shortens. Returns the weight that it meets in them."""
    K, links = region.members.shape[1], work.group_ends[-1]
    blocks = work.link_places[links - 1, 0] if links else 0
    met, end = lanes(0), np.int64(work.term_ends[place])
    for k in range(0, K, WIDTH):
        members = load(region.members, row * K + k)
        for entry in range(arcs if any_positive(members) else 0):
            at = (region.arcs[row, entry] * K + k) // WIDTH
            block = np.int64(work.packed[at])
            if block >= blocks or work.block_places[block, 3] != at:
                continue
            of_flow, step = (
                load(work.ahead, block * WIDTH),
                load(work.blocks, block * BLOCK + FLOW_STEP),
            )
            step = step * of_flow / (of_flow + step * members * of_row + 1e-30)
            store(work.blocks, block * BLOCK + FLOW_STEP, step)
            store(work.terms, end * WIDTH, members * region.signs[row, entry])
            work.term_places[end], met, end = block, met + members * of_flow, end + 1
    work.term_ends[place + 1] = end
    return total(met)


@routine
def flow_activity(region: Region, row: int, flow: Singles) -> np.float32:
    K, sums = region.members.shape[1], lanes(0)
    for entry in range(region.counts[row]):
        at, sign = region.arcs[row, entry] * K, region.signs[row, entry]
        for k in range(0, K, WIDTH):
            sums += load(region.members, row * K + k) * load(flow, at + k) * sign
    return total(sums)


@routine
def rebate(data: Data, region: Region, prices: Singles, work: WorkingSet) -> None:
    """Bring `work.cost` up to these prices."""
    K = region.members.shape[1]
    for a in range(len(work.rebated)):
        for at in range(a * K, (a + work.rebated[a]) * K, WIDTH):
            store(work.cost, at, load(data.cost, at))
        work.rebated[a] = False
    for row in range(len(region.needs)):
        for entry in range(region.counts[row] if prices[row] > 0 else 0):
            a, price = region.arcs[row, entry], prices[row] * region.signs[row, entry]
            work.rebated[a] = True
            for k in range(0, K, WIDTH):
                lowered = load(work.cost, a * K + k) - load(region.members, row * K + k) * price
                store(work.cost, a * K + k, lowered)


@routine
def activity(rows: Singles, row_at: int, y: Singles, width: int) -> np.float32:
    sums = lanes(0)
    for i in range(0, width, WIDTH):
        sums += load(rows, row_at + i) * load(y, i)
    return total(sums)
