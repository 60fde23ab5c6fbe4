"""Compiles objectives with cdopt, and evaluates each at its point."""

import json
import re
import subprocess
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
Data = float | int | NDArray[Any]

HEADER = (
    "#![allow(non_snake_case, unused_imports, uncommon_codepoints, confusable_idents,"
    " mixed_script_confusables)] use cdopt::{nalgebra::*, prelude::*};"
)
FILES = 2


@dataclass
class Case:
    """An objective, with values for its fields and its variables."""

    text: str
    dialect: str | None
    var: str
    scalar: str
    fields: dict[str, Data]
    point: dict[str, NDArray[Any]]


@dataclass
class Outcome:
    """A value, or the reason why there is none."""

    value: float = float("nan")
    error: str = ""
    warnings: list[str] = field(default_factory=list)


def rust_value(data: Data, is_static: bool = False) -> tuple[str, str]:
    """The type and the expression of a number, a vector or a matrix."""
    if not isinstance(data, np.ndarray):
        return ("usize" if isinstance(data, int) else "f64"), repr(data)
    if np.iscomplexobj(data):
        entry = "Complex<f64>"
        entries = [f"Complex::new({float(z.real)}, {float(z.imag)})" for z in data.flatten("F")]
    else:
        entry, entries = "f64", [repr(float(it)) for it in data.flatten("F")]
    kind = ("S" if is_static else "D") + ("Vector" if data.ndim == 1 else "Matrix")
    sizes = [str(size) for size in data.shape]
    name = f"{kind}::<{', '.join([entry, *(sizes if is_static else [])])}>"
    shape = sizes if data.ndim == 2 and not is_static else []
    return name, f"{name}::from_column_slice({', '.join([*shape, '&' + str(entries)])})".replace(
        "'", ""
    )


def rust_case(number: int, case: Case) -> str:
    """One line, which declares the objective and a function that evaluates it."""
    fields = {name: rust_value(data) for name, data in case.fields.items()}
    shapes = [part.split(":")[1] for part in case.var.split(",")]
    point = [
        rust_value(data, is_static=re.fullmatch(r"[\d x]+", shape) is not None)[1]
        for data, shape in zip(case.point.values(), shapes, strict=True)
    ]
    dialect = f', dialect = "{case.dialect}"' if case.dialect else ""
    return (
        f"#[objective(f = {json.dumps(case.text, ensure_ascii=False)}, "
        f'var = "{case.var}", scalar = "{case.scalar}"{dialect})] '
        f"struct F{number} {{ {', '.join(f'{name}: {it[0]}' for name, it in fields.items())} }} "
        f"fn f{number}() -> f64 {{ "
        f"F{number} {{ {', '.join(f'{name}: {it[1]}' for name, it in fields.items())} }}"
        f".value(&({', '.join(point)})) }}"
    )


def rust_program(cases: dict[int, Case]) -> str:
    """It prints a line for each case. `value` panics with the cause if the sizes do not fit."""
    calls = ", ".join(f"({number}, f{number} as fn() -> f64)" for number in cases)
    main = (
        f"fn main() {{ std::panic::set_hook(Box::new(|_| ())); for (number, f) in [{calls}] {{ "
        "let outcome = std::panic::catch_unwind(f).map_err(|it| it.downcast::<String>()); "
        'println!("{number} {outcome:?}"); } }'
    )
    return "\n".join([HEADER, *(rust_case(*it) for it in cases.items()), main])


def library() -> Path:
    """cdopt as the workspace's tests build it, so that nothing is built twice."""
    command = ["cargo", "test", "--workspace", "--no-run", "--test", "compile_errors"]
    built = subprocess.run(
        [*command, "--message-format=json"], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True
    )
    messages = map(json.loads, built.stdout.splitlines())
    own = (
        it for it in messages if it.get("target", {}).get("name") == "cdopt" and "filenames" in it
    )
    return next(Path(name) for it in own for name in it["filenames"] if name.endswith(".rlib"))


def evaluate_file(cases: dict[int, Case], rlib: Path) -> dict[int, Outcome]:
    """Compiles the cases, and again without those that are refused."""
    outcomes = {number: Outcome() for number in cases}
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "cases.rs"), Path(folder, "cases")
        links = ["--extern", f"cdopt={rlib}", "-L", f"dependency={rlib.parent}"]
        command = ["rustc", "--edition=2024", "--error-format=json", *links, "-o", str(program)]
        while cases:
            source.write_text(rust_program(cases))
            built = subprocess.run([*command, str(source)], capture_output=True, text=True)
            numbers = dict(enumerate(cases, start=2))
            for message in map(json.loads, built.stderr.splitlines()):
                lines = {it["line_start"] for it in message["spans"]} & numbers.keys()
                for outcome in (outcomes[numbers[line]] for line in lines):
                    if message["level"] == "error":
                        kind = "invalid Rust: " if message["code"] else ""
                        outcome.error = outcome.error or kind + message["message"]
                    elif message["message"] not in outcome.warnings:
                        outcome.warnings.append(message["message"])
            if built.returncode == 0:
                ran = subprocess.run([program], check=True, capture_output=True, text=True)
                for number, result in (line.split(" ", 1) for line in ran.stdout.splitlines()):
                    if result.startswith("Ok("):
                        outcomes[int(number)].value = float(result[3:-1])
                    else:
                        outcomes[int(number)].error = f"at set-up: {result}"
                break
            left = {number: case for number, case in cases.items() if not outcomes[number].error}
            if len(left) == len(cases):
                raise RuntimeError(built.stderr)
            cases = left
    return outcomes


def evaluate(cases: Sequence[Case]) -> list[Outcome]:
    """What cdopt makes of each."""
    rlib, numbered = library(), list(enumerate(cases))
    files = [dict(numbered[first::FILES]) for first in range(FILES)]
    with ThreadPoolExecutor(FILES) as pool:
        found = [
            it
            for part in pool.map(lambda it: evaluate_file(it, rlib), files)
            for it in part.items()
        ]
    return [outcome for _, outcome in sorted(found, key=lambda it: it[0])]
