"""Times default solves of large constrained problems against IPOPT and Clarabel."""

import argparse
import statistics
import sys

import constrained_problems as problems
import our_side
from report import duration, print_table

CASES = [
    (problems.van_der_pol, 600),
    (problems.van_der_pol, 6000),
    (problems.string, 10_000),
    (problems.chain, 2000),
    (problems.rocket, 400),
    (problems.cam, 1000),
    (problems.torsion, 100),
    (problems.lyapunov, 20),
]
REPEATS = 3
FEASIBILITY = 1e-8
# IPOPT relaxes each bound by 1e-8 and stops with its barrier at about that, which moves its f.
VALUES_AGREE = 2e-3


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.sh constrained", description=__doc__)
    parser.add_argument("--profile", default="bench", help="the Cargo profile of our side (bench)")
    profile, rows, ratios = parser.parse_args().profile, [], []
    for state, size in CASES:
        name, run = f"{state.__name__} {size}", state(size)
        print(f"running {name}", file=sys.stderr)
        ours = our_side.bench(profile, "real_size", name.split())
        peer = min((run() for _ in range(REPEATS)), key=lambda result: result.seconds)
        if ours["status"] != "Converged" or ours["feasibility"] > FEASIBILITY:
            sys.exit(f"error: we did not solve {name}: {ours}")
        difference = (ours["value"] - peer.value) / abs(peer.value)
        if not peer.is_solved or abs(difference) > VALUES_AGREE:
            sys.exit(f"error: on {name} we reach {ours['value']}, and the peer {peer}")
        ratios.append(peer.seconds / ours["seconds"])
        peer_name = "Clarabel" if state is problems.lyapunov else "IPOPT"
        rows.append(
            f"{name} | {duration(ours['seconds'])} | {ours['steps']}"
            f" | {peer_name}, {duration(peer.seconds)} | {peer.steps}"
            f" | {ratios[-1]:.2g} | {difference:.0e}"
        )
    print_table("problem | cdopt | steps | peer | its steps | ratio to peer | f above its", rows)
    print(f"\ngeometric mean {statistics.geometric_mean(ratios):.2g}")


if __name__ == "__main__":
    main()
