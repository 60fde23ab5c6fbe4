"""The matrix files that benches/support/matrix_file.rs describes."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


def read(folder: Path, name: str) -> Matrix:
    content = (folder / f"{name}.bin").read_bytes()
    shape = np.frombuffer(content, "<u8", count=2).tolist()
    return np.frombuffer(content, "<f8", offset=16).reshape(shape, order="F").copy(order="C")


def write(folder: Path, name: str, matrix: Matrix) -> None:
    header = np.array(matrix.shape, "<u8").tobytes()
    (folder / f"{name}.bin").write_bytes(header + matrix.astype("<f8").tobytes(order="F"))
