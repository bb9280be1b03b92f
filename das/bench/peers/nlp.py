"""What the two CasADi transcriptions share: the library, a program, and smooth effort curves."""

import io
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from das.errors import DasError, InputError
from das.model.units import Floats

try:
    import casadi
except ImportError as error:
    raise DasError(
        "this benchmark needs CasADi, which is in the `bench` extra: "
        "pip install 'heavy-haul-das[bench]', or from a checkout pip install '.[bench]'"
    ) from error

Expression: TypeAlias = Any  # a CasADi SX column

CURVE_SAMPLES = 400
PIECE_TOLERANCE = 1e-3  # of the greatest effort: well under the gap that the planner is allowed
CURVE_TOLERANCE = 1e-2
MAX_DEGREE = 4
CORNER = 5e-3  # of the greatest effort: a rounded corner lies half of this below the true one


class Solution(NamedTuple):
    columns: list[Floats]  # the value of each column of variables
    converged: bool
    status: str


class Program:
    """Variables and constraints, gathered a column at a time."""

    def __init__(self) -> None:
        self._variables: list[Expression] = []
        self._constraints: list[Expression] = []
        self._whole: list[bool] = []
        self._numbers: dict[str, list[Floats]] = {
            name: [] for name in ("x0", "lbx", "ubx", "lbg", "ubg")
        }

    def variable(
        self, guess: Floats, low: Floats | float, high: Floats | float, whole: bool = False
    ) -> Expression:
        column = casadi.SX.sym(f"x{len(self._variables)}", len(guess))
        self._variables.append(column)
        self._whole += [whole] * len(guess)
        self._note(len(guess), x0=guess, lbx=low, ubx=high)
        return column

    def require(self, column: Expression, low: float = -np.inf, high: float = np.inf) -> None:
        self._constraints.append(column)
        self._note(column.numel(), lbg=low, ubg=high)

    def solver(
        self, costs: Expression, name: str, options: dict[str, Any]
    ) -> Callable[[], Solution]:
        """Build the solver and its derivatives. What it gives only solves, and so may be timed.

        Variables and constraints are put in order of stage, which is the order that fatrop needs.
        """
        by_stage = _by_stage(self._variables), _by_stage(self._constraints)
        numbers = {
            name: np.concatenate(parts)[by_stage[name.endswith("g")]]
            for name, parts in self._numbers.items()
        }
        problem = {
            "x": _stacked(self._variables)[by_stage[0].tolist()],
            "f": casadi.sum1(costs),
            "g": _stacked(self._constraints)[by_stage[1].tolist()],
        }
        kinds = {
            "discrete": np.array(self._whole)[by_stage[0]].tolist(),
            "equality": (numbers["lbg"] == numbers["ubg"]).tolist(),
        }
        built = casadi.nlpsol("run", name, problem, {"print_time": False, **kinds, **options})
        arguments = {name: casadi.DM(values) for name, values in numbers.items()}
        ends = np.cumsum([column.numel() for column in self._variables])

        def solve() -> Solution:
            with redirect_stdout(io.StringIO()):  # BONMIN logs each node, whatever its options say
                found = built(**arguments)["x"].full().ravel()
            ended = built.stats()
            columns = np.split(found[by_stage[0].argsort()], ends[:-1])
            return Solution(columns, ended["success"], str(ended["return_status"]))

        return solve

    def _note(self, count: int, **numbers: Floats | float) -> None:
        for name, value in numbers.items():
            self._numbers[name].append(np.broadcast_to(value, count))


def _stacked(columns: list[Expression]) -> Expression:
    return casadi.vertcat(*columns)


def _by_stage(columns: list[Expression]) -> NDArray[np.intp]:
    """The order that takes the first row of every column, then the second, and so on."""
    return np.concatenate([np.arange(column.numel()) for column in columns]).argsort(kind="stable")


@dataclass(frozen=True)
class Piece:
    """Effort against speed, each over its greatest value: a polynomial, or one over it."""

    coefficients: Floats
    reciprocal: bool

    def polynomial(self, speed: Expression) -> Expression:
        total = float(self.coefficients[0])
        for coefficient in self.coefficients[1:]:
            total = total * speed + float(coefficient)
        return total

    def at(self, speed: Floats) -> Floats:
        value: Floats = np.asarray(np.polyval(self.coefficients, speed))
        return 1 / np.maximum(value, 1e-9) if self.reciprocal else value


@dataclass(frozen=True)
class SmoothEffort:
    """An effort curve as the least of a few smooth pieces, since a corner stalls Newton's method.

    A limit of force is then a bound, and a limit of power is force * speed <= power.
    """

    peak_n: float
    top_mps: float
    pieces: tuple[Piece, ...]

    @classmethod
    def fit(cls, curve_n: Callable[[Floats], Floats], top_mps: float) -> "SmoothEffort":
        speed = np.linspace(0.0, 1.0, CURVE_SAMPLES + 1)
        force_n = curve_n(speed * top_mps)
        peak_n = float(force_n.max())
        if peak_n == 0:
            return cls(0.0, top_mps, ())
        effort = force_n / peak_n
        corners = np.flatnonzero(np.diff(effort, 2) < -PIECE_TOLERANCE / 10) + 1
        spans = [span for span in np.split(np.arange(len(speed)), corners) if len(span) > 2]
        sloping = [span[1:] for span in spans if effort[span[1:]].min() < 1 - 1e-9]
        pieces = tuple(_fit_piece(speed[span], effort[span]) for span in sloping)
        fitted = np.min([np.ones_like(speed), *(piece.at(speed) for piece in pieces)], axis=0)
        if np.abs(fitted - effort).max() > CURVE_TOLERANCE:
            raise InputError("the baseline cannot make smooth constraints of this effort curve")
        return cls(peak_n, top_mps, pieces)

    def at_n(self, speed_mps: Expression) -> Expression:
        """The curve itself, with its corners rounded, for a force that is a share of it."""
        share = 1.0
        for piece in self.pieces:
            value = piece.polynomial(speed_mps / self.top_mps)
            bound = 1 / casadi.fmax(value, 0.5) if piece.reciprocal else value
            share = (share + bound - casadi.hypot(share - bound, CORNER)) / 2
        return self.peak_n * share

    def limit(self, program: Program, share: Expression, speed_mps: Expression) -> None:
        """Keep a share of the peak effort under the curve."""
        for piece in self.pieces:
            value = piece.polynomial(speed_mps / self.top_mps)
            program.require(share * value - 1 if piece.reciprocal else share - value, high=0.0)


def _fit_piece(speed: Floats, effort: Floats) -> Piece:
    """The simplest form that fits: a line, or else one over a polynomial of the least degree."""
    piece = Piece(np.polyfit(speed, effort, 1), reciprocal=False)
    for degree in range(1, MAX_DEGREE + 1):
        if np.abs(piece.at(speed) - effort).max() <= PIECE_TOLERANCE:
            break
        inverse = 1 / np.maximum(effort, PIECE_TOLERANCE)
        piece = Piece(np.polyfit(speed, inverse, degree, w=effort**2), reciprocal=True)
    return piece
