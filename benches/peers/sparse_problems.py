"""Sparse problems, each with its specialist solver and a referee that neither side uses."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import casadi
import numpy as np
import scipy.optimize
import scipy.sparse
import scipy.sparse.linalg

from matrix_file import Matrix

MODES = 5
FEASIBILITY = 1e-6
PEER_SECONDS = 20


@dataclass(frozen=True)
class SparseProblem:
    name: str
    kind: str
    data: dict[str, Matrix]
    least: float
    # f, or infinity at a point that is not feasible.
    value: Callable[[Matrix], float]
    peer: str
    # From a tolerance, the peer's seconds and point.
    run_peer: Callable[[float], tuple[float, Matrix]]


def grid(side: int) -> scipy.sparse.spmatrix:
    """The five-point Laplacian on a rectangle, whose eigenvalues are distinct."""
    across, down = (
        scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)) for n in (side, 2 * side)
    )
    return scipy.sparse.kronsum(across, 1.3 * down)


def modes(name: str, stored: scipy.sparse.spmatrix) -> SparseProblem:
    matrix, entries = scipy.sparse.csc_array(stored), scipy.sparse.coo_array(stored)
    start = np.linalg.qr(np.random.default_rng(0).normal(size=(matrix.shape[0], MODES)))[0]

    def arpack(tolerance: float) -> tuple[float, Matrix]:
        began = time.perf_counter()
        _, x = scipy.sparse.linalg.eigsh(matrix, MODES, sigma=0, v0=start[:, 0], tol=tolerance)
        return time.perf_counter() - began, x

    def value(x: Matrix) -> float:
        is_feasible = np.linalg.norm(x.T @ x - np.eye(MODES)) <= FEASIBILITY
        return float(np.sum(x * (matrix @ x))) if is_feasible else np.inf

    data = {"start": start, "entries": np.column_stack([entries.row, entries.col, entries.data])}
    return SparseProblem(name, "modes", data, value(arpack(0)[1]), value, "ARPACK", arpack)


def chain(links: int) -> SparseProblem:
    span, along = 0.6 * links, np.arange(1, links) / links
    # The start is an arc of a circle, as long as the chain.
    half = scipy.optimize.brentq(lambda angle: np.sin(angle) / angle - span / links, 0.1, np.pi)
    radius, angles = links / (2 * half), half * (2 * along - 1)
    start = radius * np.column_stack([np.sin(angles) + np.sin(half), np.cos(half) - np.cos(angles)])
    # By statics, each link carries one horizontal force and the weight of the joints below it.
    loads = np.arange(links) - (links - 1) / 2
    force = scipy.optimize.brentq(lambda h: np.sum(h / np.hypot(h, loads)) - span, 1e-9, links)
    least = -float(np.sum(loads**2 / np.hypot(force, loads)))

    joints = casadi.SX.sym("x", links - 1, 2)
    steps = casadi.diff(casadi.vertcat(casadi.DM([[0, 0]]), joints, casadi.DM([[span, 0]])))
    model = {"x": casadi.vec(joints), "f": casadi.sum1(joints[:, 1]), "g": casadi.sum2(steps**2)}

    def ipopt(tolerance: float) -> tuple[float, Matrix]:
        quiet = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
        limits = {"ipopt.tol": tolerance, "ipopt.max_wall_time": PEER_SECONDS}
        # Not timed: casadi differentiates here, as cdopt does at compile time.
        solver = casadi.nlpsol("chain", "ipopt", model, quiet | limits)
        began = time.perf_counter()
        result = solver(x0=start.ravel(order="F"), lbg=1, ubg=1)
        return time.perf_counter() - began, np.reshape(result["x"].full(), (-1, 2), order="F")

    def value(x: Matrix) -> float:
        lengths = np.linalg.norm(np.diff(np.vstack([[0, 0], x, [span, 0]]), axis=0), axis=1)
        return float(np.sum(x[:, 1])) if np.max(np.abs(lengths - 1)) <= FEASIBILITY else np.inf

    data = {"start": start, "span": np.array([[span]])}
    return SparseProblem(f"chain-{links}", "chain", data, least, value, "IPOPT", ipopt)
