"""Evaluates texts in NumPy and in Octave themselves."""

import subprocess
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy  # type: ignore[import-untyped]
from compiled import Data
from numpy.typing import NDArray

Result = NDArray[Any] | None


def in_numpy(texts: Sequence[str], data: dict[str, Data]) -> list[Result]:
    """The value of each, or `None` if it has none."""

    def value(text: str) -> Result:
        *assignments, last = text.split("; ")
        names = {"np": np, "scipy": scipy, **data}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                exec("; ".join(assignments), names)
                result = np.asarray(eval(last, names))
        except Exception:  # noqa: BLE001 - most random texts are not valid, each in its own way
            return None
        return result if result.dtype.kind in "ifc" else None

    return [value(text) for text in texts]


def octave_value(data: Data) -> str:
    """A vector is a column."""
    rows = np.reshape(data, (len(np.atleast_1d(data)), -1))
    entry = "({0.real!r}{0.imag:+}i)" if np.iscomplexobj(rows) else "{0.real!r}"
    return "[" + "; ".join(", ".join(entry.format(complex(z)) for z in row) for row in rows) + "]"


def in_octave(texts: Sequence[str], data: dict[str, Data]) -> list[Result]:
    """The same. A text may begin with `v = ...; `."""
    lines = [
        "warning('off', 'all');",
        *(f"{name} = {octave_value(it)};" for name, it in data.items()),
    ]
    for text in texts:
        first, last = text.rsplit("; ", 1) if text.startswith("v = ") else ("", text)
        code = f"{first}; result = full({last});".lstrip("; ").replace("'", "''")
        lines.append(
            f"try, eval('{code}'); assert(isfloat(result) && ndims(result) == 2); "
            "printf('%.17g ', size(result), real(result), imag(result)); catch, end; printf('\\n');"
        )
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "texts.m")
        script.write_text("\n".join(lines))
        command = ["octave-cli", "--quiet", "--norc", "--no-history", str(script)]
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def value(line: str) -> Result:
        numbers = np.array([float(word.replace("NA", "nan")) for word in line.split()])
        if len(numbers) <= 2:
            return None
        real, imaginary = np.split(numbers[2:], 2)
        entries = real + 1j * imaginary if imaginary.any() else real
        return entries.reshape(numbers[:2].astype(int), order="F")

    return [value(line) for _, line in zip(texts, printed.splitlines(), strict=True)]
