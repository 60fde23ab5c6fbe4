"""Draws docs/ratios.svg from the columns of docs/performance.md named `ratio to peer`."""

import argparse
import re
from dataclasses import dataclass

from matplotlib import pyplot

from our_side import ROOT

COLUMN = "ratio to peer"
# Readers with any common colour blindness can tell these apart.
FASTER, SLOWER = "#0072b2", "#e69f00"


@dataclass
class Ratio:
    label: str
    value: float


def read_ratios(page: str) -> list[Ratio]:
    """Each row is labelled by its first cell and by the first word of its peer."""
    ratios: list[Ratio] = []
    header: list[str] = []
    for line in page.splitlines():
        cells = [cell.strip(" *") for cell in line.split("|")[1:-1]]
        if not cells or not header:
            header = cells
        elif COLUMN in header and (number := re.match(r"[\d.]+", cells[header.index(COLUMN)])):
            peer = re.split(r"[ ,]", cells[header.index("peer")])[0]
            ratios.append(Ratio(f"{cells[0]}, against {peer}", float(number[0])))
    return ratios


def main() -> None:
    argparse.ArgumentParser(prog="run.sh plot", description=__doc__).parse_args()
    ratios = read_ratios((ROOT / "docs/performance.md").read_text(encoding="utf-8"))
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "cdopt", "font.size": 9})
    figure, axes = pyplot.subplots(figsize=(8, 0.8 + 0.22 * len(ratios)), layout="constrained")
    bars = axes.barh(
        [ratio.label for ratio in ratios],
        [ratio.value - 1 for ratio in ratios],
        left=1,
        color=[FASTER if ratio.value >= 1 else SLOWER for ratio in ratios],
    )
    axes.bar_label(bars, [f"{ratio.value:g}" for ratio in ratios], padding=3)
    axes.set(xscale="log", xlim=(0.33, 45), ylim=(len(ratios) - 0.3, -0.7))
    axes.set_xticks([0.5, 1, 2, 5, 10, 20], ["0.5", "1", "2", "5", "10", "20"])
    axes.set_xlabel("the peer's time over cdopt's: above 1, cdopt is the faster")
    axes.minorticks_off()
    axes.axvline(1, color="black", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs/ratios.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
