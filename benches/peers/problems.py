"""The problems, and the seeded data and starts that every side reads."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy.linalg

import genes
import matrix_file
from matrix_file import Matrix

Data = dict[str, Matrix]
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Problem:
    """`rows` counts the samples for a dictionary, and the rows of X otherwise."""

    kind: str
    rows: int
    cols: int

    @property
    def name(self) -> str:
        return f"{self.kind}-{self.rows}x{self.cols}"

    @property
    def has_unit_rows(self) -> bool:
        """Whether X is on the oblique manifold, and not on the Stiefel manifold."""
        return self.kind == "correlation"

    def shrunk(self, factor: int) -> "Problem":
        cols = max(self.cols // factor, 3)
        return replace(self, rows=max(self.rows // factor, 2 * cols), cols=cols)


PROBLEMS = [
    Problem("eigenvalue", 1000, 10),
    Problem("eigenvalue", 1000, 50),
    Problem("eigenvalue", 3000, 100),
    Problem("correlation", 692, 10),
    Problem("correlation", 692, 50),
    Problem("dictionary", 9000, 30),
    Problem("general-map", 1000, 20),
]


def orthonormal(random: np.random.Generator, rows: int, cols: int) -> Matrix:
    return np.asarray(np.linalg.qr(random.standard_normal((rows, cols))).Q, np.float64)


def mirrored(matrix: Matrix) -> Matrix:
    return np.triu(matrix) + np.triu(matrix, 1).T


def eigenvalue(random: np.random.Generator, n: int, p: int) -> Data:
    """The paper's start: the top eigenvectors of L + Diag(L⁻¹ρ) at a random point."""
    density = np.sum(orthonormal(random, n, p) ** 2, axis=1)
    potential = scipy.linalg.solveh_banded([np.full(n, -1.0), np.full(n, 2.0)], density)
    _, vectors = scipy.linalg.eigh_tridiagonal(
        2 + potential, np.full(n - 1, -1.0), select="i", select_range=(n - p, n - 1)
    )
    return {"start": vectors}


def correlation(random: np.random.Generator, samples: Matrix, rank: int) -> Data:
    n = samples.shape[1]
    noise = mirrored(random.uniform(-1, 1, (n, n)))
    np.fill_diagonal(noise, 1)
    target = mirrored(0.9 * np.corrcoef(samples, rowvar=False) + 0.1 * noise)
    weights = mirrored(random.uniform(0, 1, (n, n)))
    start = random.standard_normal((n, rank))
    start /= np.linalg.norm(start, axis=1, keepdims=True)
    return {"G": target, "H": weights, "start": start}


def dictionary(random: np.random.Generator, samples: int, n: int) -> Data:
    codes = random.standard_normal((samples, n)) * (random.random((samples, n)) < 0.3)
    mixed = codes @ orthonormal(random, n, n).T * samples**-0.25
    return {"Y": mixed, "start": orthonormal(random, n, n)}


def general_map(random: np.random.Generator, n: int, p: int) -> Data:
    """Points a little off the manifold: on it, CDOpt's general map is singular."""
    return {
        name: orthonormal(random, n, p) + 1e-2 / p * random.standard_normal((n, p))
        for name in ("start", "other", "B")
    }


def generate(problem: Problem, cache: Path) -> Data:
    """Writes the problem's matrices to its folder in `cache`, and returns them."""
    random, folder = np.random.default_rng(0), cache / problem.name
    folder.mkdir(parents=True, exist_ok=True)
    if problem.kind == "correlation":
        data = correlation(random, genes.most_variable(problem.rows, cache), problem.cols)
    else:
        makers = {"eigenvalue": eigenvalue, "dictionary": dictionary, "general-map": general_map}
        data = makers[problem.kind](random, problem.rows, problem.cols)
    for name, matrix in data.items():
        matrix_file.write(folder, name, matrix)
    return {name: matrix_file.read(folder, name) for name in data}
