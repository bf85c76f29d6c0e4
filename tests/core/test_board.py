"""What a board accepts, and what the branches of a race learn from each other."""

import math

import pytest

from milp_prefs.core.board import Board
from milp_prefs.core.stage import Stage
from milp_prefs.status import Status, Stop


class Sorted(Stage):
    depth = 3

    def score(self, solution):
        return sorted(solution)


def new_board(**options):
    return Board(Sorted(), lambda solution: solution if sum(solution) <= 12 else None, **options)


def test_only_a_checked_and_better_solution_is_kept():
    changes = []
    board = new_board(on_change=lambda: changes.append(board.best))
    verdicts = [board.offer(solution) for solution in [(1, 2, 3), (9, 9, 9), (3, 2, 1), (2, 2, 2)]]
    assert verdicts == [(1, 2, 3), None, (3, 2, 1), (2, 2, 2)]
    assert changes == [(1, 2, 3), (2, 2, 2)]


def test_a_proof_with_no_solution_is_one_of_infeasibility():
    with pytest.raises(Stop) as stop:
        new_board().prove()
    assert stop.value.status is Status.INFEASIBLE


def test_a_solution_that_beats_a_proven_level_voids_the_proof():
    board = new_board(start=(1, 2, 3))
    board.prove(1)
    board.offer((2, 2, 2))
    with pytest.raises(Stop, match="had ruled out"):
        board.prove()
    assert board.proven == []


def test_a_branch_passes_its_gains_on_at_once_and_learns_only_when_it_asks():
    trunk = new_board(start=(1, 1, 1))
    first, second = trunk.branch(), trunk.branch()
    first.start("first")
    first.offer((2, 3, 4))
    first.prove(1)
    assert (trunk.best, trunk.proven, trunk.method) == ((2, 3, 4), [2], "first")
    assert (second.best, second.lacks_proofs(of_a_level=False)) == ((1, 1, 1), True)
    second.catch_up()
    assert (second.best, second.proven) == ((2, 3, 4), [])
    second.catch_up(with_proofs=True)
    assert second.proven == [2]


def test_a_bound_stays_with_the_level_that_it_was_proven_for():
    trunk = new_board(start=(2, 3, 4))
    ahead, behind = trunk.branch(), trunk.branch()
    ahead.prove(1)
    behind.tighten_bound(2)
    assert trunk.bound == math.inf
    ahead.tighten_bound(5)
    assert (trunk.bound, behind.bound) == (5, 2)
