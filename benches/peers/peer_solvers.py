"""CDOpt's and Pymanopt's solvers, with the limits lifted that would stop them early."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cdopt.core
import cdopt.manifold_np
import numpy as np
import pymanopt
import scipy.optimize

import objectives
import referee
from matrix_file import Matrix
from problems import TOLERANCE, Data, Problem
from referee import Outcome

UNLIMITED = 10**9
# A solver is cut off this far past the best time, so that noise cannot hide a close rival.
CUT_OFF = 1.5


@dataclass
class Attempt:
    """One run of one solver. The clock starts when it is made."""

    problem: Problem
    data: Data
    limit: float

    def __post_init__(self) -> None:
        self.started = time.perf_counter()
        self.objective = objectives.for_kind(self.problem.kind, self.data)

    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def is_stationary(self, point: Callable[[], Matrix]) -> bool:
        """Asks the referee, with the clock stopped."""
        paused = time.perf_counter()
        _, stationarity, _ = referee.judge(self.problem, self.data, point())
        self.started += time.perf_counter() - paused
        return stationarity <= TOLERANCE


def run_cdopt(method: str, options: dict[str, float], attempt: Attempt) -> Matrix:
    start, f, manifolds = attempt.data["start"], attempt.objective, cdopt.manifold_np
    manifold_type = manifolds.oblique_np if attempt.problem.has_unit_rows else manifolds.stiefel_np
    manifold = manifold_type(start.shape)
    np.random.seed(0)  # CDOpt estimates β from the global generator.
    cdf = cdopt.core.problem(
        manifold, f.value, f.gradient, f.hessian_product, beta="auto", Xinit=start
    )
    slope = np.inf

    def gradient(flat: Matrix) -> Matrix:
        nonlocal slope
        result: Matrix = cdf.cdf_grad_vec_np(flat)
        slope = float(np.linalg.norm(result))
        return result

    def feasible(flat: Matrix) -> Matrix:
        point: Matrix = manifold.v2m(flat)
        return manifold.Post_process(point) if np.isfinite(point).all() else point

    # SciPy's own test is on the largest entry of ∇h, which is not the measure that is compared.
    def stop_when_done(flat: Matrix) -> None:
        is_done = slope <= 10 * TOLERANCE and attempt.is_stationary(lambda: feasible(flat))
        if is_done or attempt.seconds() > attempt.limit:
            raise StopIteration

    result = scipy.optimize.minimize(
        cdf.cdf_fun_vec_np,
        start.flatten(),
        jac=gradient,
        method=method,
        callback=stop_when_done,
        options={"gtol": 0, "maxiter": UNLIMITED, **options},
    )
    return feasible(result.x)


def run_pymanopt(optimizer_name: str, attempt: Attempt) -> Matrix:
    start, f = attempt.data["start"], attempt.objective
    (n, p), has_unit_rows = start.shape, attempt.problem.has_unit_rows
    manifolds = pymanopt.manifolds
    manifold = manifolds.Oblique(p, n) if has_unit_rows else manifolds.Stiefel(n, p)

    def turned(x: Matrix) -> Matrix:
        """Pymanopt's oblique manifold has unit columns."""
        return x.T if has_unit_rows else x

    by_hand = pymanopt.function.numpy(manifold)
    problem = pymanopt.Problem(
        manifold,
        by_hand(lambda x: f.value(turned(x))),
        euclidean_gradient=by_hand(lambda x: turned(f.gradient(turned(x)))),
        euclidean_hessian=by_hand(lambda x, d: turned(f.hessian_product(turned(x), turned(d)))),
    )
    optimizer = getattr(pymanopt.optimizers, optimizer_name)(
        max_time=attempt.limit,
        max_iterations=UNLIMITED,
        max_cost_evaluations=UNLIMITED,
        min_gradient_norm=TOLERANCE,
        verbosity=0,
    )
    return turned(optimizer.run(problem, initial_point=turned(start.copy())).point)


SOLVERS: dict[str, Callable[[Attempt], Matrix]] = {
    "Pymanopt CG": partial(run_pymanopt, "ConjugateGradient"),
    "CDOpt L-BFGS": partial(run_cdopt, "L-BFGS-B", {"ftol": 0, "maxfun": UNLIMITED}),
    "Pymanopt trust region": partial(run_pymanopt, "TrustRegions"),
    "CDOpt CG": partial(run_cdopt, "CG", {}),
}


def run_once(solver: str, attempt: Attempt) -> Outcome:
    # A run that diverges is reported by its figures.
    with np.errstate(all="ignore"):
        point = SOLVERS[solver](attempt)
        seconds, f = attempt.seconds(), attempt.objective
        figures = referee.judge(attempt.problem, attempt.data, point)
    return Outcome(solver, seconds, f.evaluations, f.hessian_products, *figures)


def best_run(
    solver: str, problem: Problem, data: Data, limit: float, repeats: int, repeat_seconds: float
) -> Outcome:
    runs: list[Outcome] = []
    while len(runs) < repeats and sum(run.seconds for run in runs) < repeat_seconds:
        runs.append(run_once(solver, Attempt(problem, data, limit)))
    return min(runs, key=lambda run: (max(run.stationarity, TOLERANCE), run.seconds))


def run_all(
    problem: Problem, data: Data, limit: float, repeats: int, repeat_seconds: float
) -> list[Outcome]:
    """Each solver's best run."""
    outcomes = []
    for solver in SOLVERS:
        best = best_run(solver, problem, data, limit, repeats, repeat_seconds)
        if best.converged:
            limit = min(limit, CUT_OFF * best.seconds)
        outcomes.append(best)
    return outcomes
