"""Runs cdopt and IPOPT on small problems with inequalities, from a file of JSON lines.

Each has `name`, `n`, `f`, `equalities`, `inequalities` and `start`, in cdopt's language over `x`,
and `ipopt.value` to compare with. A problem is solved if the run converges, is feasible to 1e-6,
and ends at most 1e-5 max(1, |f|) above that value.
"""

import argparse
import json
import re
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import casadi

import our_side
from report import print_table

Problem = dict[str, Any]

FEASIBILITY = 1e-6
ACCURACY = 1e-5
REPEATS = 5
FUNCTIONS = ["exp", "log", "sqrt", "sin", "cos", "tan", "tanh", "sinh", "cosh", "atan"]

MAIN = """
use cdopt::nalgebra::DVector;
use cdopt::prelude::*;
use std::time::{Duration, Instant};

type Point = DVector<f64>;

fn run<M: Manifold<Point = Point>>(
    new: fn(usize) -> Result<M, cdopt::Error>, f: impl Objective<Point>, start: &[f64],
) {
    let solve = || {
        let (began, manifold) = (Instant::now(), new(start.len())?);
        let problem = Problem::new(&manifold, &f).start(Point::from_column_slice(start));
        let solution = problem.time_limit(Duration::from_secs(5)).solve()?;
        Ok::<_, cdopt::Error>((began.elapsed().as_secs_f64(), solution))
    };
    match (0..REPEATS).flat_map(|_| solve()).min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((seconds, it)) => {
            println!("{:?} {seconds} {} {:?}", it.status, it.evaluations, it.point.as_slice());
        }
        None => println!("Error 1 0 {start:?}"),
    }
}
"""


def declaration(problem: Problem) -> str:
    constraints = "; ".join(problem["equalities"] + problem["inequalities"]) or "0 x"
    return f"""    {{
        #[manifold(c = {json.dumps(constraints)}, var = "x: n")]
        struct Set;
        #[objective(f = {json.dumps(problem["f"])}, var = "x: n")]
        struct Cost;
        run(Set::new, Cost, &{[float(entry) for entry in problem["start"]]});
    }}
"""


def run_ours(problems: list[Problem]) -> list[str]:
    """Declarations are compiled, so the problems become a crate. It prints a line for each."""
    crate = our_side.CACHE / "cutest"
    (crate / "src").mkdir(parents=True, exist_ok=True)
    package = '[package]\nname = "cutest"\nedition = "2024"\n[workspace]\n[dependencies]\n'
    (crate / "Cargo.toml").write_text(f"{package}cdopt.path = {json.dumps(str(our_side.ROOT))}\n")
    shutil.copy(our_side.ROOT / "Cargo.lock", crate)
    body = "".join(map(declaration, problems))
    source = f"{MAIN}const REPEATS: usize = {REPEATS};\nfn main() {{\n{body}}}\n"
    (crate / "src" / "main.rs").write_text(source)
    command = ["cargo", "run", "--quiet", "--release"]
    result = subprocess.run(command, cwd=crate, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode != 0:
        sys.exit("error: our side failed")
    return result.stdout.splitlines()


def symbolic(text: str, x: Any) -> Any:  # noqa: ANN401
    words = set(re.findall(r"(?<![\d.])[A-Za-z_]\w*", text)) - {"x", *FUNCTIONS}
    if words or not re.fullmatch(r"[\w\s.+\-*/^()\[\]]*", text):
        sys.exit(f"error: `{text[:60]}` is not plain arithmetic in x")
    names = {name: getattr(casadi, name) for name in FUNCTIONS}
    return eval(text.replace("^", "**"), {"__builtins__": {}, "x": x, **names})


def compare(problem: Problem, ours: str) -> tuple[bool, float, str]:
    """Whether we solve it, IPOPT's time over ours, and a row of the table."""
    x, rows, lows, highs = casadi.SX.sym("x", problem["n"]), [], [], []
    lower, upper = [-casadi.inf] * problem["n"], [casadi.inf] * problem["n"]
    for text in problem["equalities"] + problem["inequalities"]:
        lhs, sign, rhs = (re.split(r"([<>]?=)", text) + ["=", "0"])[:3]
        if (bound := re.fullmatch(r"x\[(\d+)\] ([<>])= (\S+)", text)) and "x" not in rhs:
            (lower if bound[2] == ">" else upper)[int(bound[1])] = float(symbolic(rhs, x))
        else:
            rows.append(symbolic(lhs, x) - symbolic(rhs, x))
            lows.append(-casadi.inf if sign == "<=" else 0)
            highs.append(casadi.inf if sign == ">=" else 0)
    model = {"x": x, "f": symbolic(problem["f"], x), "g": casadi.vertcat(*rows)}
    quiet = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
    solver, times = casadi.nlpsol("ipopt", "ipopt", model, quiet), []
    for _ in range(REPEATS):
        began = time.perf_counter()
        solver(x0=problem["start"], lbg=lows, ubg=highs, lbx=lower, ubx=upper)
        times.append(time.perf_counter() - began)

    status, seconds, evaluations, listed = ours.split(" ", 3)
    point = [float(entry) for entry in listed.strip("[]").split(",")]
    value, found = casadi.Function("referee", [x], [model["f"], model["g"]])(point)
    sides = zip(lows + lower, found.elements() + point, highs + upper, strict=True)
    is_feasible = all(low - FEASIBILITY <= at <= high + FEASIBILITY for low, at, high in sides)
    least = problem["ipopt"]["value"]
    is_least = float(value) <= least + ACCURACY * max(1, abs(least))
    ratio = min(times) / float(seconds)
    row = f"{problem['name']} | {status} | {float(value):.8g} | {least:.8g} | {evaluations}"
    return status == "Converged" and is_feasible and is_least, ratio, f"{row} | {ratio:.3g}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.sh cutest", description=__doc__)
    parser.add_argument("file", type=Path, help="the problems")
    lines = parser.parse_args().file.read_text(encoding="utf-8-sig").splitlines()
    problems = [json.loads(line) for line in lines if line.strip()]
    results = list(map(compare, problems, run_ours(problems)))
    header = "problem | status | cdopt | IPOPT | evaluations | times as fast | solved"
    print_table(
        header, [f"{row} | {'yes' if is_solved else 'NO'}" for is_solved, _, row in results]
    )
    for title, has_any in [("with inequalities", True), ("without", False)]:
        pairs = zip(problems, results, strict=True)
        own = [result[0] for problem, result in pairs if bool(problem["inequalities"]) == has_any]
        print(f"\n{title}: {sum(own)} of {len(own)} solved")
    mean = statistics.geometric_mean(ratio for _, ratio, _ in results)
    print(f"\nIPOPT's time over ours, in the geometric mean: {mean:.3g}")


if __name__ == "__main__":
    main()
