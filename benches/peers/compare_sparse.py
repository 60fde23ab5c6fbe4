"""Times cdopt against ARPACK and IPOPT, until f is within 1e-6 of its least value."""

import argparse
import sys
from pathlib import Path

import scipy.io

import matrix_file
import our_side
from report import duration, print_table
from sparse_problems import PEER_SECONDS, SparseProblem, chain, grid, modes

ACCURACY = 1e-6
REPEATS = 7
REPEAT_SECONDS = 5
PEER_TOLERANCES = [1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10]


def compare(problem: SparseProblem, profile: str) -> str:
    print(f"running {problem.name}", file=sys.stderr)
    folder, gap = our_side.CACHE / problem.name, ACCURACY * abs(problem.least)
    folder.mkdir(parents=True, exist_ok=True)
    for name, matrix in problem.data.items():
        matrix_file.write(folder, name, matrix)

    def is_right(x: matrix_file.Matrix) -> bool:
        return abs(problem.value(x) - problem.least) <= gap

    settings = [f"--target={problem.least + gap}", f"--repeats={REPEATS}"]
    ours = our_side.run(profile, problem.kind, folder, settings)
    if not is_right(matrix_file.read(folder, "solution")):
        sys.exit(f"error: our point for {problem.name} is not feasible and least")
    row = f"{problem.name} | {duration(ours['seconds'])} | {ours['evaluations']} | {problem.peer}"
    # The peer gets the loosest tolerance that is accurate enough.
    for tolerance in PEER_TOLERANCES:
        seconds, x = problem.run_peer(tolerance)
        if is_right(x):
            repeats = min(REPEATS, int(REPEAT_SECONDS / seconds))
            seconds = min([seconds] + [problem.run_peer(tolerance)[0] for _ in range(repeats)])
            return f"{row}, {duration(seconds)} | {seconds / ours['seconds']:.2g}"
        if seconds >= PEER_SECONDS:
            return f"{row}, over {PEER_SECONDS} s | over {PEER_SECONDS / ours['seconds']:.0f}"
    return f"{row} never gets there | "


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.sh sparse", description=__doc__)
    parser.add_argument(
        "files", nargs="*", type=Path, help="definite Matrix Market matrices to add"
    )
    parser.add_argument("--profile", default="bench", help="the Cargo profile of our side (bench)")
    options = parser.parse_args()
    problems = [modes(file.name.split(".")[0], scipy.io.mmread(file)) for file in options.files]
    problems += [modes(f"grid-{2 * side**2}", grid(side)) for side in (50, 158)]
    problems += [chain(links) for links in (100, 500, 1000, 5000)]
    rows = [compare(problem, options.profile) for problem in problems]
    print_table("problem | cdopt | evaluations | peer | ratio", rows)


if __name__ == "__main__":
    main()
