"""Fails if cdopt gives a random NumPy or MATLAB text another value than its home does.

Usage: python3 .ci/dialects/check.py [SEED [COUNT]]    It needs NumPy, SciPy and `octave-cli`.

Texts grow from the patterns in numpy.txt and matlab.txt, where `$` is an earlier text and `#` is a
name. Only NumPy and Octave say which of them are valid, so the generator knows nothing of shapes.
cdopt may refuse a few, or give NaN, but no other number. With no `dialect`, the same texts must
have their values too, or a warning or an error.
"""

import random
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from compiled import Case, Data, Outcome, evaluate
from homes import Result, in_numpy, in_octave
from numpy.typing import NDArray

ROUNDS = 3
TRIES_PER_PATTERN = 12
MOST_ENTRIES = 60
# Beyond this, rounding could swamp the comparison.
LARGEST = 1e3
TOLERANCE = 1e-7
MOST_REFUSED_SHARE = 0.15
SIZES = {"n": 5, "p": 3}
SHAPES = {"X": "np", "x": "n", "A": "nn", "B": "np", "C": "pp", "b": "n", "c": "p"}
VARIABLES = ("X", "x")


@dataclass
class Dialect:
    """How to evaluate its texts, and how to make one real number of all that a text gives."""

    name: str
    home: Callable[[Sequence[str], dict[str, Data]], list[Result]]
    summary: Callable[[str, int], str]


DIALECTS = [
    Dialect(
        "numpy",
        in_numpy,
        lambda text, rank: (
            f"v = {text}; np.sum(np.cos(np.cumsum(np.ravel(v.real + 2 * v.imag))))"
            + (" + len(v)" if rank else "")
        ),
    ),
    Dialect(
        "matlab",
        in_octave,
        lambda text, _: f"v = {text}; sum(cos(cumsum(real(v(:)) + 2 * imag(v(:))))) + size(v, 1)",
    ),
]


def draw_data(seed: int, is_complex: bool) -> dict[str, Data]:
    """Values for every name."""
    generator = np.random.default_rng(seed)
    data: dict[str, Data] = {**SIZES, "s": 0.7, "k": 2}
    for name, letters in SHAPES.items():
        real, imaginary = generator.uniform(-1, 1, [2, *(SIZES[it] for it in letters)])
        data[name] = real + 1j * imaginary if is_complex else real
    return data


def is_usable(result: NDArray[Any], is_complex: bool) -> bool:
    """Whether it is a small array of the problem's own kind of number."""
    return (
        result.ndim <= 2
        and 0 < result.size <= MOST_ENTRIES
        and bool(np.all(np.abs(result) < LARGEST))
        and (is_complex or not np.iscomplexobj(result))
    )


def names_in(text: str) -> set[str]:
    """Outside quotes, and not after a point."""
    return set(re.findall(r"(?<![\w.])[A-Za-z]\w*", re.sub(r"(?<=[(, ])'[\w,>-]+'", "", text)))


def grow(dialect: Dialect, data: dict[str, Data], chance: random.Random) -> list[tuple[str, int]]:
    """Valid texts with their ranks. Each round has one of each pattern at most."""
    patterns = Path(__file__).with_name(f"{dialect.name}.txt").read_text().splitlines()
    pool, is_complex = [*SHAPES, "s"], np.iscomplexobj(data["X"])
    grown: list[tuple[str, int]] = []

    def part(hole: re.Match[str]) -> str:
        if hole[0] == "#" or chance.random() < 0.4:
            return chance.choice([*SHAPES, *VARIABLES])
        # With no brackets, the text tests the order of operators.
        return chance.choice(["({})", "({})", "{}"]).format(chance.choice(pool))

    for _ in range(ROUNDS):
        tries = [
            (it, re.sub(r"[$#]", part, it)) for it in patterns for _ in range(TRIES_PER_PATTERN)
        ]
        results = dialect.home([text for _, text in tries], data)
        found = {
            pattern: (text, result.ndim)
            for (pattern, text), result in zip(tries, results, strict=True)
            if result is not None
            and is_usable(result, is_complex)
            and names_in(text) & set(VARIABLES)
        }
        pool += [text for text, _ in found.values()]
        grown += found.values()
    return grown


def cases_of(dialect: Dialect, seed: int, count: int, is_complex: bool) -> list[tuple[Case, float]]:
    """Each with its value at home."""
    chance, data = random.Random(seed), draw_data(seed, is_complex)
    grown = grow(dialect, data, chance)
    texts = [dialect.summary(*it) for it in chance.sample(grown, min(count, len(grown)))]
    # A text whose value moves with rounding, as at a tie or a singular matrix, has no one value.
    nudged = {
        name: it * (1 + 1e-13 * np.cos(np.arange(it.size)).reshape(it.shape))
        if isinstance(it, np.ndarray)
        else it
        for name, it in data.items()
    }
    scalar, point = (
        "Complex<f64>" if is_complex else "f64",
        {it: np.asarray(data[it]) for it in VARIABLES},
    )
    cases = []
    for text, value, beside in zip(
        texts, dialect.home(texts, data), dialect.home(texts, nudged), strict=True
    ):
        if (
            value is not None
            and beside is not None
            and abs(value - beside).max() < 0.01 * TOLERANCE
        ):
            fields = {
                it: data[it] for it in sorted(names_in(text) & data.keys() - {*SIZES, *VARIABLES})
            }
            cases.append(
                (
                    Case(text, dialect.name, "X: n x p, x: n", scalar, fields, point),
                    float(value.item()),
                )
            )
    return cases


def fault(outcome: Outcome, expected: float, has_dialect: bool) -> str:
    """What is wrong with it, if anything."""
    if any(it in outcome.error for it in ("invalid Rust", "bug in cdopt", "Err(Err(")):
        return outcome.error
    if has_dialect and outcome.warnings:
        return outcome.warnings[0]
    is_off = abs(outcome.value - expected) > TOLERANCE * (1 + abs(expected))
    return f"{outcome.value}, and not {expected}" if is_off and not outcome.warnings else ""


def main(seed: int = 0, count: int = 150) -> int:
    """The number of failures. A third as many texts again are complex."""
    failures = 0
    for dialect in DIALECTS:
        cases = cases_of(dialect, seed, count, False) + cases_of(dialect, seed, count // 3, True)
        bare = [(replace(case, dialect=None), expected) for case, expected in cases]
        outcomes, refused = evaluate([case for case, _ in cases + bare]), 0
        for (case, expected), outcome in zip(cases + bare, outcomes, strict=True):
            if message := fault(outcome, expected, case.dialect is not None):
                failures += 1
                print(f"WRONG: {case.text} ({case.scalar}, {case.dialect})\n  {message}")
            elif case.dialect and np.isnan(outcome.value):
                refused += 1
                print(f"refused: {case.text}\n  {(outcome.error or 'NaN').splitlines()[0]}")
        print(f"{dialect.name}: {len(cases)} texts, of which {refused} are refused")
        failures += refused > MOST_REFUSED_SHARE * len(cases)
    return failures


if __name__ == "__main__":
    sys.exit(1 if main(*map(int, sys.argv[1:])) else 0)
