"""The problems of benches/support/real_size.rs, stated for IPOPT and Clarabel."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import casadi
import clarabel
import numpy as np
import scipy.sparse
from casadi import SX
from numpy import inf

from matrix_file import Matrix


@dataclass
class Result:
    seconds: float
    steps: int
    value: float
    is_solved: bool


Run = Callable[[], Result]


@dataclass
class Model:
    """A nonlinear program, gathered piece by piece."""

    variables: list[SX] = field(default_factory=list)
    rows: list[SX] = field(default_factory=list)
    data: dict[str, list[float]] = field(default_factory=dict)

    def extend(self, count: int, **values: float | Matrix) -> None:
        for name, value in values.items():
            self.data.setdefault(name, []).extend(np.broadcast_to(value, count))

    def variable(
        self, start: Matrix, lower: float | Matrix = -inf, upper: float | Matrix = inf
    ) -> SX:
        self.extend(len(start), x0=start, lbx=lower, ubx=upper)
        self.variables.append(SX.sym("x", len(start)))
        return self.variables[-1]

    def require(self, rows: SX, lower: float = 0, upper: float = 0) -> None:
        self.extend(rows.numel(), lbg=lower, ubg=upper)
        self.rows.append(rows)

    def integrate(self, state: SX, first: float, rate: SX, dt: SX | float) -> None:
        self.require(state[0] - first)
        self.require(casadi.diff(state) - dt / 2 * (rate[:-1] + rate[1:]))

    def minimise(self, f: SX) -> Run:
        program = {"x": casadi.vertcat(*self.variables), "f": f, "g": casadi.vertcat(*self.rows)}
        quiet = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
        # Not timed: casadi differentiates here, as cdopt does at compile time.
        solver = casadi.nlpsol("model", "ipopt", program, quiet)

        def run() -> Result:
            began = time.perf_counter()
            value = float(solver(**self.data)["f"])
            seconds, stats = time.perf_counter() - began, solver.stats()
            return Result(seconds, stats["iter_count"], value, stats["success"])

        return run


def van_der_pol(intervals: int) -> Run:
    model, rest, dt = Model(), np.zeros(intervals + 1), 10 / intervals
    y, v, u = model.variable(rest), model.variable(rest, -0.25), model.variable(rest, -1, 1)
    model.integrate(y, 1, v, dt)
    model.integrate(v, 0, u - y + (1 - y**2) * v, dt)
    return model.minimise(dt * casadi.sum1(y**2 + v**2 + u**2))


def rocket(intervals: int) -> Run:
    model, t = Model(), np.linspace(0, 1, intervals + 1, dtype=np.float64)
    r, v = model.variable(np.ones_like(t), 1), model.variable(t - t * t, 0)
    mass, thrust = model.variable(1 - 0.4 * t, 0.6, 1), model.variable(0 * t + 1.75, 0, 3.5)
    dt, drag = model.variable(t[1:2], 0), 310 * v**2 * casadi.exp(500 * (1 - r))
    model.integrate(r, 1, v, dt)
    model.integrate(v, 0, (thrust - drag) / mass - 1 / r**2, dt)
    model.integrate(mass, 1, -2 * thrust, dt)
    model.require(mass[-1] - 0.6)
    return model.minimise(-r[-1])


def cam(radii: int) -> Run:
    model, angle = Model(), 0.4 * np.pi / (radii + 1)
    r = model.variable(np.full(radii, 1.5), 1, 2)
    whole = casadi.vertcat(1, 1, r, 2, r[-1])
    before, here, after = whole[:-2], whole[1:-1], whole[2:]
    model.require(here * (before + after) - 2 * np.cos(angle) * before * after, 0, inf)
    model.require(casadi.diff(here), -1.5 * angle, 1.5 * angle)
    return model.minimise(-np.pi * casadi.sum1(r) / radii)


def torsion(side: int) -> Run:
    model, t = Model(), np.linspace(0, 1, side + 2)
    to_end = np.minimum(t, 1 - t)
    edge = np.minimum.outer(to_end, to_end).ravel()
    flat = model.variable(edge, -edge, edge)
    grid = casadi.reshape(flat, side + 2, side + 2)
    energy = casadi.sumsqr(grid[1:, :] - grid[:-1, :]) + casadi.sumsqr(grid[:, 1:] - grid[:, :-1])
    return model.minimise(energy / 2 - 5 * t[1] ** 2 * casadi.sum1(flat))


def string(intervals: int) -> Run:
    model, t = Model(), np.arange(1, intervals) / intervals
    y = model.variable(np.ones_like(t), 0.5 - 8 * (t - 0.5) ** 2)
    return model.minimise(casadi.sumsqr(casadi.diff(casadi.vertcat(0, y, 0))) * intervals / 2)


def chain(links: int) -> Run:
    model, t = Model(), np.arange(1, links) / links
    half = 1.1311
    angles, radius = half * (2 * t - 1), 0.5 / half
    x = model.variable(0.4 + radius * np.sin(angles))
    y = model.variable(radius * (np.cos(half) - np.cos(angles)), -0.2)
    across, up = casadi.diff(casadi.vertcat(0, x, 0.8)), casadi.diff(casadi.vertcat(0, y, 0))
    model.require(across**2 + up**2 - links**-2)
    return model.minimise(casadi.sum1(y))


def lyapunov(order: int) -> Run:
    identity, squares = np.eye(order), np.arange(1, order**2 + 1).reshape(order, order) ** 2
    scatters = [np.sin(squares) + 0.2 * np.sin(k * squares) for k in (2, 3, 4)]
    systems = [scatter / np.sqrt(order) - 1.2 * identity for scatter in scatters]
    rows, cols = np.tril_indices(order)

    def packed(matrix: Matrix) -> Matrix:
        """Clarabel's form of a symmetric matrix."""
        return np.asarray(matrix[rows, cols] * np.where(rows == cols, 1, np.sqrt(2)))

    units = [np.outer(identity[row], identity[col]) for row, col in zip(rows, cols, strict=True)]
    basis = [np.maximum(unit, unit.T) for unit in units]
    columns = [
        np.concatenate([-packed(p)] + [packed(a.T @ p + p @ a) for a in systems]) for p in basis
    ]
    matrix = scipy.sparse.csc_matrix(np.column_stack(columns))
    sides = np.concatenate([packed(0 * identity)] + [-packed(identity)] * len(systems))
    traces, quadratic = packed(identity), scipy.sparse.csc_matrix((len(basis), len(basis)))
    cones = [clarabel.PSDTriangleConeT(order)] * (1 + len(systems))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1

    def run() -> Result:
        began = time.perf_counter()
        found = clarabel.DefaultSolver(quadratic, traces, matrix, sides, cones, settings).solve()
        is_solved = found.status == clarabel.SolverStatus.Solved
        return Result(time.perf_counter() - began, found.iterations, found.obj_val, is_solved)

    return run
