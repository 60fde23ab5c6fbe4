"""The Markdown tables, and the checks that their figures must pass."""

import statistics
from dataclasses import dataclass, field

from problems import TOLERANCE
from referee import Outcome

VALUES_AGREE = 1e-6
# A peer that stops within this factor of the tolerance counts as having reached it.
NEAR_MISS = 10


def counted_peer(peers: list[Outcome]) -> Outcome:
    """The fastest that converged or nearly did; or else within twice the least stationarity."""
    nearest = min(peer.stationarity for peer in peers)
    converged = [peer for peer in peers if peer.stationarity <= NEAR_MISS * TOLERANCE]
    candidates = converged or [peer for peer in peers if peer.stationarity <= 2 * nearest]
    return min(candidates, key=lambda peer: peer.seconds)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def work(outcome: Outcome) -> str:
    products = f" + {outcome.hessian_products} Hessian" if outcome.hessian_products else ""
    return f"{duration(outcome.seconds)} | {outcome.evaluations}{products}"


def print_table(header: str, rows: list[str]) -> None:
    if rows:
        print(f"\n| {header} |\n{'|---' * (header.count('|') + 1)}|")
        print("\n".join(f"| {row} |" for row in rows))


@dataclass
class Report:
    runs: list[str] = field(default_factory=list)
    ratios: list[str] = field(default_factory=list)
    gradients: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def add_solves(
        self, name: str, ours: Outcome, peers: list[Outcome], later_ratios: list[float]
    ) -> None:
        for run in [ours, *peers]:
            figures = f"{run.value:.10g} | {run.stationarity:.1e} | {run.feasibility:.0e}"
            verdict = "yes" if run.converged else "no"
            self.runs.append(f"{name} | {run.solver} | {work(run)} | {figures} | {verdict}")
        if not ours.converged:
            self.failures.append(f"{name}: our point is not stationary and feasible")
        if not peers:
            return
        peer = counted_peer(peers)
        label = peer.solver + ("" if peer.converged else f" (stops at {peer.stationarity:.0e})")
        gap = (ours.value - peer.value) / abs(peer.value)
        ratios = [peer.seconds / ours.seconds, *later_ratios]
        ratio = f"{statistics.median(ratios):.1f}× ({min(ratios):.1f} to {max(ratios):.1f})"
        self.ratios.append(f"{name} | {work(ours)} | {label} | {work(peer)} | {ratio} | {gap:.0e}")
        if not abs(gap) <= VALUES_AGREE:
            self.failures.append(f"{name}: our value is {ours.value}, the peer's {peer.value}")

    def add_gradients(self, name: str, seconds: dict[str, float]) -> None:
        for side, time in seconds.items():
            self.gradients.append(
                f"{name} | {side} | {duration(time)} | {time / seconds['general']:.3g}×"
            )

    def print(self) -> None:
        figures = "value | stationarity | feasibility | converged"
        print_table(f"problem | solver | time | evaluations | {figures}", self.runs)
        peer = "fastest peer | time | evaluations"
        print_table(
            f"problem | ours | evaluations | {peer} | median ratio | value gap", self.ratios
        )
        print_table("problem | map | gradient of h | against our general map", self.gradients)
        for failure in self.failures:
            print(f"\nFAILED {failure}")
