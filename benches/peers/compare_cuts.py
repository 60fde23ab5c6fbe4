"""Times cdopt against Pymanopt on max-cut at rank 24, until f is within 1e-6 of its least value."""

import contextlib
import sys
import time
from pathlib import Path

import numpy as np
import pymanopt
import scipy.sparse

import file_table
import matrix_file
import our_side
from matrix_file import Matrix
from report import duration

RANK = 24
ACCURACY = 1e-6
FEASIBILITY = 1e-9
REPEATS = 3
PEER_SECONDS = 20
OPTIMIZERS = {"ConjugateGradient": "CG", "TrustRegions": "trust region"}


class ArrivedError(Exception):
    """Pymanopt has no callback, so the objective ends the run."""


def read(path: Path) -> scipy.sparse.csr_array:
    vertices = int(np.loadtxt(path, max_rows=1)[0])
    first, second, weights = np.loadtxt(path, skiprows=1, unpack=True, ndmin=2)
    places = (first.astype(int) - 1, second.astype(int) - 1)
    half = scipy.sparse.csr_array((weights, places), shape=(vertices, vertices))
    return half + half.T


def peer_seconds(name: str, weights: scipy.sparse.csr_array, start: Matrix, target: float) -> float:
    """Infinite if it does not get there. Pymanopt's points have unit columns."""
    began, manifold = time.perf_counter(), pymanopt.manifolds.Oblique(RANK, len(start))
    by_hand = pymanopt.function.numpy(manifold)

    def value(x: Matrix) -> float:
        found = float(np.sum(x.T * (weights @ x.T)))
        if found <= target:
            raise ArrivedError
        return found

    problem = pymanopt.Problem(
        manifold,
        by_hand(value),
        euclidean_gradient=by_hand(lambda x: 2 * (weights @ x.T).T),
        euclidean_hessian=by_hand(lambda _, d: 2 * (weights @ d.T).T),
    )
    limits = {"max_time": PEER_SECONDS, "max_iterations": 10**9, "max_cost_evaluations": 10**9}
    optimizer = getattr(pymanopt.optimizers, name)(min_gradient_norm=0, verbosity=0, **limits)
    with contextlib.suppress(ArrivedError):
        optimizer.run(problem, initial_point=start.T.copy(order="K"))
        return np.inf
    return time.perf_counter() - began


def compare(path: Path, profile: str) -> str:
    name, weights = path.name.split(".")[0], read(path)
    print(f"running {name}", file=sys.stderr)
    start = np.random.default_rng(0).normal(size=(weights.shape[0], RANK))
    start /= np.linalg.norm(start, axis=1, keepdims=True)
    folder, entries = our_side.CACHE / name, scipy.sparse.coo_array(weights)
    folder.mkdir(parents=True, exist_ok=True)
    matrix_file.write(folder, "start", start)
    matrix_file.write(folder, "entries", np.column_stack([entries.row, entries.col, entries.data]))

    def our_value() -> float:
        x = matrix_file.read(folder, "solution")
        if np.max(np.abs(np.linalg.norm(x, axis=1) - 1)) > FEASIBILITY:
            sys.exit(f"error: our point for {name} is not feasible")
        return float(np.sum(x * (weights @ x)))

    our_side.run(profile, "cut", folder, ["--tolerance=1e-4", "--repeats=1"])
    least = our_value()
    target = least + ACCURACY * abs(least)
    ours = our_side.run(profile, "cut", folder, [f"--target={target}", f"--repeats={REPEATS}"])
    times = {title: peer_seconds(it, weights, start, target) for it, title in OPTIMIZERS.items()}
    best, title = min(OPTIMIZERS.items(), key=lambda it: times[it[1]])
    again = [peer_seconds(best, weights, start, target) for _ in range(REPEATS - 1)]
    seconds = min(times[title], *again)
    row = f"{name} | {(weights.sum() - least) / 4:.4f} | {duration(ours['seconds'])}"
    ratio = seconds / ours["seconds"]
    return f"{row} | {ours['evaluations']} | {title}, {duration(seconds)} | {ratio:.2g}"


if __name__ == "__main__":
    header = "graph | bound | cdopt | evaluations | Pymanopt | ratio"
    file_table.run("cuts", __doc__, "graphs in the format of Gset", header, compare)
