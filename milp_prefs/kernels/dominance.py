"""Dominance queries among many points, by a k-d tree, and the corners of the region that points leave undominated.

More is better in each coordinate.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel

_LEAF_SIZE = 12
_SAMPLE = 16
"""A node's widest coordinate is judged by this many of its points."""


class Tree(NamedTuple):
    """Node k has the rows from `starts[k]` to `ends[k]`. Its children 2k and 2k + 1 have the lower and the upper half.

    Invariant: `tops[k]` is the greatest value of each coordinate among the node's points.
    """

    points: Floats
    origins: Ints
    """The row that each point had at first."""
    starts: Ints
    ends: Ints
    tops: Floats


def tree_of(points: Floats) -> Tree:
    count, size = points.shape
    nodes = 2 << (max(count - 1, 0) // _LEAF_SIZE).bit_length()
    limits = np.zeros(nodes, np.int64), np.full(nodes, count, np.int64)
    tree = Tree(np.array(points, np.float64, order="C"), np.arange(count), *limits, np.full((nodes, size), -np.inf))
    _build(tree)
    return tree


@kernel
def _build(tree: Tree) -> None:
    leaves = len(tree.starts) // 2
    for node in range(1, leaves):
        start, end = tree.starts[node], tree.ends[node]
        middle = (start + end) // 2
        _select(tree, start, end - 1, middle, _widest(tree.points, start, end))
        tree.starts[2 * node], tree.ends[2 * node] = start, middle
        tree.starts[2 * node + 1], tree.ends[2 * node + 1] = middle, end
    for node in range(2 * leaves - 1, 0, -1):
        if node >= leaves:
            _raise_top(tree.tops, node, tree.points, tree.starts[node], tree.ends[node])
        else:
            _raise_top(tree.tops, node, tree.tops, 2 * node, 2 * node + 2)


@helper
def _raise_top(tops: Floats, node: int, points: Floats, start: int, end: int) -> None:
    for row in range(start, end):
        for k in range(points.shape[1]):
            tops[node, k] = max(tops[node, k], points[row, k])


@helper
def _widest(points: Floats, start: int, end: int) -> int:
    widest = 0
    width = -1.0
    stride = 1 + (end - start) // _SAMPLE
    for k in range(points.shape[1]):
        low, high = np.inf, -np.inf
        for row in range(start, end, stride):
            low, high = min(low, points[row, k]), max(high, points[row, k])
        if high - low > width:
            widest = k
            width = high - low
    return widest


@helper
def _select(tree: Tree, first: int, last: int, middle: int, axis: int) -> None:
    """Hoare's selection. Invariant: no row before `first` is above one from there on, and likewise after `last`."""
    points = tree.points
    while first < last:
        pivot = points[middle, axis]
        left = first
        right = last
        while left <= right:
            while points[left, axis] < pivot:
                left += 1
            while points[right, axis] > pivot:
                right -= 1
            if left <= right:
                _swap(tree, left, right)
                left, right = left + 1, right - 1
        first, last = left if right < middle else first, right if middle < left else last


@helper
def _swap(tree: Tree, one: int, other: int) -> None:
    tree.origins[one], tree.origins[other] = tree.origins[other], tree.origins[one]
    for k in range(tree.points.shape[1]):
        tree.points[one, k], tree.points[other, k] = tree.points[other, k], tree.points[one, k]


@helper
def _reaches(points: Floats, row: int, queries: Floats, query: int) -> bool:
    """It compares all coordinates, since a branch after each would often be mispredicted."""
    falls_short = False
    for k in range(points.shape[1]):
        falls_short |= points[row, k] < queries[query, k]
    return not falls_short


@helper
def _beats(tree: Tree, row: int, queries: Floats, query: int, query_row: int) -> bool:
    """Of equal points in the tree, the earliest beats the others."""
    if not _reaches(tree.points, row, queries, query):
        return False
    return query_row < 0 or row < query_row or not _reaches(queries, query, tree.points, row)


@helper
def _search(tree: Tree, queries: Floats, query: int, query_row: int) -> int:
    """Depth first, the upper half first. Invariant: no node that has been left holds a point that beats the query."""
    node = 1
    leaves = len(tree.starts) // 2
    while node:
        if _reaches(tree.tops, node, queries, query):
            if node < leaves:
                node = 2 * node + 1
                continue
            for row in range(tree.starts[node], tree.ends[node]):
                if _beats(tree, row, queries, query, query_row):
                    return row
        while node % 2 == 0:
            node //= 2
        node -= 1
    return -1


@kernel
def find_better(tree: Tree, queries: Floats, first_row: int, found: Ints) -> None:
    """For each query, the row of a point that is at least as good, or -1. `found` comes in with a guess for each.

    If the queries are the tree's own points from `first_row` on, none counts for itself. Otherwise pass -1.
    """
    latest = -1
    for query in range(len(queries)):
        query_row = first_row + query if first_row >= 0 else -1
        if 0 <= found[query] < len(tree.points) and _beats(tree, found[query], queries, query, query_row):
            continue
        if latest >= 0 and _beats(tree, latest, queries, query, query_row):
            found[query] = latest
        else:
            found[query] = _search(tree, queries, query, query_row)
            latest = found[query] if found[query] >= 0 else latest


@kernel
def list_corners(points: Floats, corners: Floats, active: Floats, covered: Floats) -> int:
    """Fill `corners` with the least whole vectors that no point reaches. Returns their number, or -1 if it is full.

    The points come by falling first coordinate, and `active[0]` is below them all. Invariant: a vector that none of the
    points so far reaches is at or above a finished corner or an active one. No later point reaches a finished corner.
    """
    finished = 0
    count = 1
    for point in range(len(points)):
        count, hits = _take_covered(points, point, active, count, covered)
        if finished + count + hits * points.shape[1] > len(corners):
            return -1
        for hit in range(hits):
            _copy(covered, hit, corners, finished)
            corners[finished, 0] = points[point, 0] + 1
            finished += 1
            for axis in range(1, points.shape[1]):
                if not _is_redundant(covered, hits, hit, axis):
                    _copy(covered, hit, active, count)
                    active[count, axis] = points[point, axis] + 1
                    count += 1
    for row in range(count):
        _copy(active, row, corners, finished + row)
    return finished + count


@helper
def _take_covered(points: Floats, point: int, active: Floats, count: int, covered: Floats) -> tuple[int, int]:
    """Move the active corners that the point reaches. Returns how many are left, and how many were moved."""
    hits = 0
    for row in range(count - 1, -1, -1):
        if _reaches(points, point, active, row):
            _copy(active, row, covered, hits)
            count = count - 1
            hits = hits + 1
            _copy(active, count, active, row)
    return count, hits


@helper
def _is_redundant(covered: Floats, hits: int, hit: int, axis: int) -> bool:
    """Whether another corner is no higher apart from this axis. Of two that are equal in that, the first is kept."""
    for other in range(hits):
        is_no_higher = True
        is_lower = False
        for k in range(covered.shape[1]):
            if k != axis:
                is_no_higher &= covered[other, k] <= covered[hit, k]
                is_lower |= covered[other, k] < covered[hit, k]
        if is_no_higher and (is_lower or other < hit):
            return True
    return False


@helper
def _copy(source: Floats, row: int, target: Floats, place: int) -> None:
    for k in range(source.shape[1]):
        target[place, k] = source[row, k]
