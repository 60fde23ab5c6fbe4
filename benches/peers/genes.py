"""Gene expression in 83 tumours: Khan et al., Nature Medicine 7 (2001), as ISLP ships it."""

import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np

from matrix_file import Matrix

VERSION = "0.6.0"


def most_variable(count: int, cache: Path) -> Matrix:
    """The samples, one to a row, of the `count` genes of highest variance."""
    wheel = cache / f"islp-{VERSION}-py3-none-any.whl"
    if not wheel.exists():
        download = ["download", "--quiet", "--no-deps", "--only-binary=:all:", f"ISLP=={VERSION}"]
        subprocess.run([sys.executable, "-m", "pip", *download, "--dest", cache], check=True)
    with zipfile.ZipFile(wheel) as archive:
        tables = [archive.read(f"ISLP/data/Khan_x{part}.csv") for part in ("train", "test")]
    rows = [row for table in tables for row in table.decode().splitlines()[1:]]
    samples: Matrix = np.loadtxt(rows, delimiter=",")
    return samples[:, np.sort(np.argsort(samples.var(axis=0))[-count:])]
