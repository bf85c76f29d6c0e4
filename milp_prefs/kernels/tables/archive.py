"""The archive of the solutions that are undominated so far. Smaller is better.

A vector's coordinates are split into groups. Groups are compared by Pareto dominance, and a later group counts only if
the vectors are equal in all earlier ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bits, Ints
from milp_prefs.kernels.compiler import helper

NOT_DOMINATED, EQUAL, DOMINATED = range(3)


class Archive(NamedTuple):
    """Rows of vectors and their solutions, and lists of those rows.

    List 0 has all undominated rows. Each other list has the rows that can matter below one node of the current path,
    and may include rows that have since been dominated.
    """

    group_ends: Ints
    vectors: Ints
    points: np.ndarray
    used: Ints
    """One entry: the number of rows in use."""
    lists: np.ndarray
    signatures: Bits
    """For each entry of `lists`, a bit for each of the `tests` whose limit its vector exceeds."""
    lengths: Ints
    tests: Ints
    """Up to 64 pairs of a coordinate of the first group and a limit, for a quick check of dominance.

    A vector that exceeds a limit cannot dominate one that does not.
    """
    checks: Ints
    """One entry: how many times a row has been tested for dominance, quickly or in full."""


def new_archive(group_ends: Sequence[int], vectors: Ints, points: np.ndarray, lists: int, capacity: int) -> Archive:
    """An archive that has the given rows in each of its lists."""
    count = len(vectors)
    tests = _tests(vectors[:, : group_ends[0] if len(group_ends) else 0])
    archive = Archive(
        group_ends=np.array(group_ends, np.int64),
        vectors=np.zeros((capacity, vectors.shape[1]), np.int64),
        points=np.zeros((capacity, points.shape[1]), np.int32),
        used=np.array([count]),
        lists=np.zeros((lists, capacity), np.int32),
        signatures=np.zeros((lists, capacity), np.uint64),
        lengths=np.full(lists, count),
        tests=tests,
        checks=np.zeros(1, np.int64),
    )
    archive.vectors[:count] = vectors
    archive.points[:count] = points
    archive.lists[:, :count] = np.arange(count)
    failed = (vectors[:, tests[:, 0]] > tests[:, 1]).astype(np.uint64)
    archive.signatures[:, :count] = failed @ (np.uint64(1) << np.arange(len(tests), dtype=np.uint64))
    return archive


def contents(archive: Archive) -> tuple[Ints, np.ndarray]:
    rows = archive.lists[0, : archive.lengths[0]]
    return archive.vectors[rows], archive.points[rows]


def _tests(vectors: Ints) -> Ints:
    """Choose as tests the quantiles of the coordinates that split the vectors most evenly."""
    if not vectors.size:
        return np.zeros((0, 2), np.int64)
    count = 64 // vectors.shape[1] + 1
    ordered = np.sort(vectors, axis=0)
    limits = ordered[np.arange(1, count + 1) * (len(vectors) - 1) // (count + 1)]
    tests = sorted({(place, int(limit)) for row in limits for place, limit in enumerate(row)})
    tests.sort(key=lambda test: abs(np.mean(ordered[:, test[0]] > test[1]) - 0.5))
    return np.array(tests[:64], np.int64)


@helper
def _signature(archive: Archive, vector: Ints) -> np.uint64:
    bits = np.uint64(0)
    for test in range(len(archive.tests)):
        bits |= np.uint64(vector[archive.tests[test, 0]] > archive.tests[test, 1]) << np.uint64(test)
    return bits


@helper
def _compare(archive: Archive, one: Ints, other: Ints) -> int:
    """Whether `other` is DOMINATED by `one`, EQUAL to it, or neither."""
    place = 0
    for end in archive.group_ends:
        is_better = False
        while place < end:
            if one[place] > other[place]:
                return NOT_DOMINATED
            is_better |= one[place] < other[place]
            place += 1
        if is_better:
            return DOMINATED
    return EQUAL


@helper
def is_covered(archive: Archive, level: int, vector: Ints, threshold: int) -> bool:
    """Whether a row of list `level` dominates `vector`, or equals it if `threshold` is EQUAL.

    That row is moved towards the end of the list, where scans start, so that it is found sooner next time.
    """
    passed = ~_signature(archive, vector)
    rows = archive.lists[level]
    signatures = archive.signatures[level]
    last = archive.lengths[level] - 1
    for place in range(last, -1, -1):
        if not signatures[place] & passed and _compare(archive, archive.vectors[rows[place]], vector) >= threshold:
            other = last - (last - place) // 4
            rows[place], rows[other] = rows[other], rows[place]
            signatures[place], signatures[other] = signatures[other], signatures[place]
            archive.checks[0] += last + 1 - place
            return True
    archive.checks[0] += last + 1
    return False


@helper
def narrow(archive: Archive, level: int, upper: Ints, threshold: int) -> None:
    """Copy to the next list the rows that cover `upper`. No other row can cover a vector below `upper`."""
    passed = ~_signature(archive, upper)
    count = 0
    for place in range(archive.lengths[level]):
        row = archive.lists[level, place]
        signature = archive.signatures[level, place]
        if not signature & passed and _compare(archive, archive.vectors[row], upper) >= threshold:
            archive.lists[level + 1, count] = row
            archive.signatures[level + 1, count] = signature
            count += 1
    archive.lengths[level + 1] = count
    archive.checks[0] += archive.lengths[level]


@helper
def insert(archive: Archive, level: int, vector: Ints) -> None:
    """Add `vector` to the lists up to `level`, and drop from list 0 the rows that it dominates.

    Its solution must already be in the next free row of `points`.
    """
    row = archive.used[0]
    signature = _signature(archive, vector)
    rows = archive.lists[0]
    signatures = archive.signatures[0]
    archive.checks[0] += archive.lengths[0]
    for place in range(archive.lengths[0] - 1, -1, -1):
        if not signature & ~signatures[place] and _compare(archive, vector, archive.vectors[rows[place]]) == DOMINATED:
            archive.lengths[0] -= 1
            rows[place] = rows[archive.lengths[0]]
            signatures[place] = signatures[archive.lengths[0]]
    for place in range(archive.vectors.shape[1]):
        archive.vectors[row, place] = vector[place]
    for depth in range(level + 1):
        archive.lists[depth, archive.lengths[depth]] = row
        archive.signatures[depth, archive.lengths[depth]] = signature
        archive.lengths[depth] += 1
    archive.used[0] += 1
