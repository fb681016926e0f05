"""Steps 2 and 3 of the fast solver: finish exactly on the doubtful rows, then check every row.

A row's term in (25a) is the largest of its affine pieces and zero. Each row starts with all its
dual weight on the piece that is largest at the estimate. A *move* lets it shift weight to one
other piece. The best moves solve a small LP, whose own duals are the exact correction to
(theta, alpha). If some row then prefers a piece that it was not offered, that move is added.
"""

from collections.abc import Iterator

import numpy as np

from vppbook._checks import Floats, Indices
from vppbook.training._moves import choose_moves
from vppbook.training._problem import Problem, Solution
from vppbook.training._smooth import Estimate

_MAX_ROUNDS = 60
# The piece of a row outside the tail: the zero in max(cost - alpha, 0).
_OUTSIDE = -1


def refine(problem: Problem, estimate: Estimate) -> Iterator[Solution]:
    """Yield the solution of each round in which no row asked for a new piece or a longer step."""
    pieces = _Pieces(problem)
    start = np.append(estimate.theta, estimate.alpha)
    home, moves = _survey(problem, pieces, estimate)

    weight = problem.tail_limit * (home != _OUTSIDE)
    gradient = np.append(problem.basis @ (weight * pieces.slope[home]), 1 - weight.sum())
    reach = 2 * np.append(np.full(len(estimate.theta), estimate.band), estimate.tail_band)

    for _ in range(_MAX_ROUNDS):
        row, piece = pieces.unpack(moves)
        movers, origin = problem.rows(row), home[row]
        entering = (piece != _OUTSIDE).astype(float) - (origin != _OUTSIDE)
        choice = choose_moves(
            row=row,
            gain=pieces.excess(movers, piece, start) - pieces.excess(movers, origin, start),
            effect=np.vstack(
                [movers.basis * (pieces.slope[piece] - pieces.slope[origin]), -entering]
            ),
            limit=movers.tail_limit,
            gradient=gradient,
            reach=reach,
        )
        if choice is None:
            return
        point = start + choice.step

        # Step 3: which rows changed piece, and were they offered that move?
        now = np.concatenate([pieces.largest(part, point) for part in problem.parts()])
        changed = np.flatnonzero(now != home)
        missing = np.setdiff1d(pieces.pack(changed, now[changed]), moves, assume_unique=True)
        if choice.held_back:
            reach = reach * 4
        elif not len(missing) or _only_ties(problem, pieces, missing, home, point):
            yield _dual_point(problem, pieces, home, row, piece, choice.shifted, point[:-1])
            if not len(missing):
                return
        moves = np.union1d(moves, missing)


class _Pieces:
    """Numbers the pairs of partitions, and moves as (row, piece) pairs."""

    def __init__(self, problem: Problem) -> None:
        day_ahead, real_time = problem.day_ahead, problem.real_time
        self.stride = len(real_time.slopes)
        # One trailing zero each, so that index _OUTSIDE reads as a piece that costs nothing.
        self.lam = np.append(np.repeat(day_ahead.slopes, self.stride), 0)
        self.gamma = np.append(np.tile(real_time.slopes, len(day_ahead.slopes)), 0)
        self.constant = np.append(np.add.outer(day_ahead.intercepts, real_time.intercepts), 0)
        self.slope = self.lam - self.gamma

    def at(self, rows: Problem, forecast: Floats) -> Indices:
        deviation = rows.actual - forecast
        return rows.day_ahead.piece(forecast) * self.stride + rows.real_time.piece(deviation)

    def cost(self, rows: Problem, piece: Indices, forecast: Floats) -> Floats:
        linear = self.slope[piece] * forecast + self.gamma[piece] * rows.actual
        return linear + self.constant[piece] - rows.offset

    def excess(self, rows: Problem, piece: Indices, point: Floats) -> Floats:
        cost = self.cost(rows, piece, point[:-1] @ rows.basis)
        return np.where(piece == _OUTSIDE, 0, cost - point[-1])

    def largest(self, rows: Problem, point: Floats) -> Indices:
        forecast = point[:-1] @ rows.basis
        piece = self.at(rows, forecast)
        return np.where(self.cost(rows, piece, forecast) > point[-1], piece, _OUTSIDE)

    def pack(self, row: Indices, piece: Indices) -> Indices:
        return row * len(self.slope) + piece + 1

    def unpack(self, moves: Indices) -> tuple[Indices, Indices]:
        row, shifted_piece = np.divmod(moves, len(self.slope))
        return row, shifted_piece - 1


def _survey(problem: Problem, pieces: _Pieces, estimate: Estimate) -> tuple[Indices, Indices]:
    """Each row's largest piece at the estimate, and the moves to others within the bands."""
    homes, moves, first = [], [], 0
    for part in problem.parts():
        forecast = estimate.theta @ part.basis
        own = pieces.at(part, forecast)
        excess = pieces.cost(part, own, forecast) - estimate.alpha
        home = np.where(excess > 0, own, _OUTSIDE)
        may_enter, may_leave = excess > -estimate.tail_band, excess < estimate.tail_band
        for offered, other in (
            (may_enter, pieces.at(part, forecast - estimate.band)),
            (may_enter, own),
            (may_enter, pieces.at(part, forecast + estimate.band)),
            (may_leave, np.full_like(own, _OUTSIDE)),
        ):
            row = np.flatnonzero(offered & (other != home))
            moves.append(pieces.pack(first + row, other[row]))
        homes.append(home)
        first += len(home)
    return np.concatenate(homes), np.unique(np.concatenate(moves))


def _only_ties(
    problem: Problem, pieces: _Pieces, missing: Indices, home: Indices, point: Floats
) -> bool:
    """Whether the rows that changed piece are only tied with their old one."""
    row, piece = pieces.unpack(missing)
    rows = problem.rows(row)
    gain = pieces.excess(rows, piece, point) - pieces.excess(rows, home[row], point)
    return bool(rows.tail_limit @ gain < 1e-13)


def _dual_point(
    problem: Problem,
    pieces: _Pieces,
    home: Indices,
    row: Indices,
    piece: Indices,
    shifted: Floats,
    theta: Floats,
) -> Solution:
    """Apply the chosen moves, and average each row's prices over the pieces that it now uses."""
    limit = problem.tail_limit
    totals = []
    for per_piece in (np.append(np.ones(len(pieces.lam) - 1), 0), pieces.lam, pieces.gamma):
        total = limit * per_piece[home]
        np.add.at(total, row, shifted * (per_piece[piece] - per_piece[home[row]]))
        totals.append(total)
    weight, lam, gamma = totals
    divisor = np.where(weight > 0, weight, 1)
    return Solution(theta, weight, lam / divisor, gamma / divisor)
