"""The derivatives that the peers are given, written by hand for speed."""

from abc import ABC, abstractmethod

import numpy as np
import scipy.linalg.lapack
import scipy.sparse

from matrix_file import Matrix
from problems import Data


class Objective(ABC):
    """The peers ask for values and derivatives separately, so work at one point is shared."""

    def __init__(self) -> None:
        self.evaluations = 0
        self.hessian_products = 0
        self._point: Matrix = np.empty(0)
        self._value = 0.0
        self._gradient: Matrix | None = None

    def value(self, x: Matrix) -> float:
        if not np.array_equal(x, self._point):
            self.evaluations += 1
            self._point, self._gradient = x.copy(order="K"), None
            self._value = self._prepare(x)
        return self._value

    def gradient(self, x: Matrix) -> Matrix:
        self.value(x)
        if self._gradient is None:
            self._gradient = self._prepared_gradient(x)
        return self._gradient

    def hessian_product(self, x: Matrix, d: Matrix) -> Matrix:
        self.value(x)
        self.hessian_products += 1
        return self._prepared_hessian_product(x, d)

    @abstractmethod
    def _prepare(self, x: Matrix) -> float:
        """Returns f(x), and keeps what the derivatives at x need."""

    @abstractmethod
    def _prepared_gradient(self, x: Matrix) -> Matrix: ...

    @abstractmethod
    def _prepared_hessian_product(self, x: Matrix, d: Matrix) -> Matrix: ...


class Eigenvalue(Objective):
    """½ tr(XᵀLX) + ¼ ρᵀL⁻¹ρ, with L sparse and factorised once."""

    def __init__(self, data: Data) -> None:
        super().__init__()
        n = len(data["start"])
        diagonal, neighbours = np.full(n, 2.0), np.full(n - 1, -1.0)
        bands = [neighbours, diagonal, neighbours]
        self.laplacian = scipy.sparse.diags_array(bands, offsets=[-1, 0, 1], format="csr")
        *self.factors, _ = scipy.linalg.lapack.dpttrf(diagonal, neighbours)

    def _solve(self, density: Matrix) -> Matrix:
        solution: Matrix = scipy.linalg.lapack.dpttrs(*self.factors, density)[0]
        return solution

    def _prepare(self, x: Matrix) -> float:
        density = np.einsum("ij,ij->i", x, x)
        self.kinetic: Matrix = self.laplacian @ x
        self.potential = self._solve(density)
        return float(0.5 * np.vdot(x, self.kinetic) + 0.25 * density @ self.potential)

    def _prepared_gradient(self, x: Matrix) -> Matrix:
        gradient = self.potential[:, None] * x
        gradient += self.kinetic
        return gradient

    def _prepared_hessian_product(self, x: Matrix, d: Matrix) -> Matrix:
        product: Matrix = self.laplacian @ d
        product += self.potential[:, None] * d
        product += self._solve(2 * np.einsum("ij,ij->i", x, d))[:, None] * x
        return product


class Correlation(Objective):
    """½ ‖H ∘ (XXᵀ − G)‖² for symmetric H and G, in preallocated arrays."""

    def __init__(self, data: Data) -> None:
        super().__init__()
        self.target, self.squared_weights = data["G"], data["H"] ** 2
        self.scratch, self.weighted = np.empty_like(self.target), np.empty_like(self.target)

    def _prepare(self, x: Matrix) -> float:
        residual = np.matmul(x, x.T, out=self.scratch)
        residual -= self.target
        np.multiply(self.squared_weights, residual, out=self.weighted)
        return float(0.5 * np.vdot(residual, self.weighted))

    def _prepared_gradient(self, x: Matrix) -> Matrix:
        return self.weighted @ (2 * x)

    def _prepared_hessian_product(self, x: Matrix, d: Matrix) -> Matrix:
        change = np.matmul(np.hstack([x, d]), np.hstack([d, x]).T, out=self.scratch)
        change *= self.squared_weights
        product: Matrix = 2 * (change @ x + self.weighted @ d)
        return product


class Dictionary(Objective):
    """−Σ (YX)⁴, in preallocated arrays and without `**`, which is slow."""

    def __init__(self, data: Data) -> None:
        super().__init__()
        self.samples = data["Y"]
        self.codes, self.squares, self.scratch = (np.empty_like(self.samples) for _ in range(3))

    def _prepare(self, x: Matrix) -> float:
        np.square(np.matmul(self.samples, x, out=self.codes), out=self.squares)
        return -float(np.vdot(self.squares, self.squares))

    def _pull_back(self, codes: Matrix) -> Matrix:
        codes *= self.squares
        return self.samples.T @ codes

    def _prepared_gradient(self, x: Matrix) -> Matrix:
        return -4 * self._pull_back(self.codes)

    def _prepared_hessian_product(self, x: Matrix, d: Matrix) -> Matrix:
        return -12 * self._pull_back(np.matmul(self.samples, d, out=self.scratch))


def for_kind(kind: str, data: Data) -> Objective:
    if kind == "eigenvalue":
        return Eigenvalue(data)
    return Correlation(data) if kind == "correlation" else Dictionary(data)
