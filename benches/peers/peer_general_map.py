"""CDOpt's gradient of h on the Stiefel manifold declared from c alone, under JAX's JIT."""

import os
import timeit
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from cdopt.manifold import basic_manifold

from matrix_file import Matrix
from problems import Data


class FromConstraint(basic_manifold):  # type: ignore[misc]
    def C(self, x: Matrix) -> Matrix:
        return x.T @ x - np.eye(x.shape[1])

    def v2m(self, flat: Matrix) -> Matrix:
        return flat.reshape(self.var_shape)

    def m2v(self, x: Matrix) -> Matrix:
        return x.flatten()


@contextmanager
def one_core() -> Iterator[None]:
    """XLA sizes its thread pools by the cores it may use, whatever its flags say."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def time_gradient(data: Data, beta: float, repeats: int) -> tuple[float, Matrix]:
    """The seconds of the fastest call after compilation, and the gradient at the start."""
    with one_core():
        import jax
        from cdopt.core.backbone_jax import backbone_jax

        n, p = data["start"].shape
        manifold = FromConstraint("from c", (n, p), (p, p), backbone=backbone_jax)
        x, target = jax.device_put(data["start"]), jax.device_put(data["B"])
        gradient = jax.jit(manifold.generate_cdf_grad(lambda y: y - target, beta))
        result = np.asarray(gradient(x))
        times = timeit.repeat(lambda: gradient(x).block_until_ready(), number=1, repeat=repeats)
    return min(times), result
