"""Times cdopt against CDOpt and Pymanopt: same data, same start, one thread each."""

import argparse
import json
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

import matrix_file
import our_side
import peer_general_map
import peer_solvers
import referee
from problems import PROBLEMS, TOLERANCE, Data, Problem, generate
from referee import Outcome
from report import Report, counted_peer

BETA = 1.0
GRADIENT_REPEATS = 20


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be at least 1, but is {text}")
    return int(text)


def parse_options() -> argparse.Namespace:
    names = ", ".join(problem.name for problem in PROBLEMS)
    parser = argparse.ArgumentParser(prog="run.sh", description=__doc__)
    add = parser.add_argument
    add("problems", nargs="*", help=f"problems or kinds of problem (default: all): {names}")
    add("--ours-only", action="store_true", help="take the peers' figures from their last run")
    add("--limit", type=positive, default=120, help="seconds that one peer run may take (120)")
    add("--rounds", type=positive, default=5, help="ratios to take the median of (5)")
    add("--repeats", type=positive, default=5, help="runs to take the fastest of (5)")
    add("--repeat-seconds", type=positive, default=5, help="no repeat starts after this (5)")
    add("--shrink", type=positive, default=1, help="divide the sizes by this, for a quick trial")
    add("--profile", default="bench", help="the Cargo profile of our side (bench)")
    add("--cache", type=Path, default=our_side.CACHE, help="where the data is kept")
    options = parser.parse_args()
    for word in options.problems:
        if not any(word in (problem.name, problem.kind) for problem in PROBLEMS):
            parser.error(f"unknown problem {word!r}; choose from {names}")
    return options


@dataclass
class Comparison:
    problem: Problem
    data: Data
    options: argparse.Namespace

    @property
    def folder(self) -> Path:
        return Path(self.options.cache, self.problem.name).resolve()

    def run_ours(self, repeats: int) -> dict[str, Any]:
        settings = [
            f"--tolerance={TOLERANCE}",
            f"--beta={BETA}",
            f"--repeats={repeats}",
            f"--repeat-seconds={self.options.repeat_seconds}",
        ]
        return our_side.run(self.options.profile, self.problem.kind, self.folder, settings)

    def solves(self, report: Report) -> None:
        problem, options, saved = self.problem, self.options, self.folder / "peers.json"
        run = self.run_ours(options.repeats)
        figures = referee.judge(problem, self.data, matrix_file.read(self.folder, "solution"))
        counts = run["evaluations"], run["hessian_products"]
        ours = Outcome("cdopt (ours)", run["seconds"], *counts, *figures)
        if not options.ours_only:
            limits = options.limit, options.repeats, options.repeat_seconds
            outcomes = peer_solvers.run_all(problem, self.data, *limits)
            saved.write_text(json.dumps([asdict(outcome) for outcome in outcomes]))
        peers = [Outcome(**it) for it in json.loads(saved.read_text())] if saved.exists() else []
        later_rounds = range(0 if options.ours_only else options.rounds - 1)
        ratios = [self.ratio(counted_peer(peers).solver) for _ in later_rounds]
        report.add_solves(problem.name, ours, peers, ratios)

    def ratio(self, solver: str) -> float:
        limits = self.options.limit, self.options.repeats, self.options.repeat_seconds
        peer = peer_solvers.best_run(solver, self.problem, self.data, *limits)
        return peer.seconds / float(self.run_ours(self.options.repeats)["seconds"])

    def gradients(self, report: Report) -> None:
        seconds, saved = self.run_ours(GRADIENT_REPEATS), self.folder / "peers.json"
        if not self.options.ours_only:
            time, gradient = peer_general_map.time_gradient(self.data, BETA, GRADIENT_REPEATS)
            matrix_file.write(self.folder, "CDOpt_general", gradient)
            saved.write_text(json.dumps({"CDOpt_general": time}))
        if saved.exists():
            seconds |= json.loads(saved.read_text())
        report.add_gradients(self.problem.name, seconds)

        # Any two dissolving maps have the same derivative on the manifold, and differ by O(‖c‖).
        x, expected = self.data["start"], matrix_file.read(self.folder, "closed_form")
        allowed = np.linalg.norm(x.T @ x - np.eye(x.shape[1])) * np.linalg.norm(x - self.data["B"])
        for side in seconds:
            gap = np.linalg.norm(matrix_file.read(self.folder, side) - expected)
            if not gap <= allowed:
                report.failures.append(f"{side}: the gradient is {gap:.1e} from the closed form's")


def main() -> int:
    options, report = parse_options(), Report()
    for listed in PROBLEMS:
        if options.problems and not {listed.name, listed.kind} & set(options.problems):
            continue
        problem = listed.shrunk(options.shrink)
        print(f"running {problem.name}", file=sys.stderr)
        comparison = Comparison(problem, generate(problem, options.cache), options)
        if problem.kind == "general-map":
            comparison.gradients(report)
        else:
            comparison.solves(report)
    if options.ours_only:
        print("Any figures for the peers are from an earlier run.")
    report.print()
    return 1 if report.failures else 0


if __name__ == "__main__":
    sys.exit(main())
