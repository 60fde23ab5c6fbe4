"""Judges every side's point by the same plain formulas, which no side uses to solve."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from matrix_file import Matrix
from problems import TOLERANCE, Data, Problem

FEASIBILITY = 1e-10


@dataclass(frozen=True)
class Outcome:
    solver: str
    seconds: float
    evaluations: int
    hessian_products: int
    value: float
    stationarity: float
    feasibility: float

    @property
    def converged(self) -> bool:
        return self.stationarity <= TOLERANCE and self.feasibility <= FEASIBILITY


def value_and_gradient(kind: str, data: Data, x: Matrix) -> tuple[float, Matrix]:
    if kind == "eigenvalue":
        kinetic = -np.diff(x, n=2, axis=0, prepend=0, append=0)
        density = np.sum(x * x, axis=1)
        bands = np.outer([-1, 2, -1], np.ones(len(x)))
        potential = scipy.linalg.solve_banded((1, 1), bands, density)
        return np.sum(x * kinetic) / 2 + density @ potential / 4, kinetic + potential[:, None] * x
    if kind == "correlation":
        residual = data["H"] * (x @ x.T - data["G"])
        weighted = data["H"] * residual
        return float(np.sum(residual**2) / 2), (weighted + weighted.T) @ x
    codes = data["Y"] @ x
    return -float(np.sum(codes**4)), -4 * data["Y"].T @ codes**3


def judge(problem: Problem, data: Data, x: Matrix) -> tuple[float, float, float]:
    """f, the norm of the Riemannian gradient, and ‖c‖."""
    if not np.isfinite(x).all():
        return np.inf, np.inf, np.inf
    value, gradient = value_and_gradient(problem.kind, data, x)
    if problem.has_unit_rows:
        normal = x * np.sum(x * gradient, axis=1, keepdims=True)
        constraint = np.sum(x * x, axis=1) - 1
    else:
        normal = x @ (x.T @ gradient + gradient.T @ x) / 2
        constraint = x.T @ x - np.eye(x.shape[1])
    return float(value), float(np.linalg.norm(gradient - normal)), float(np.linalg.norm(constraint))
