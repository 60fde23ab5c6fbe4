"""Times a training step with an orthogonal weight over one without, here and under PyTorch.

The models are those of cdopt-nn/benches/overhead.rs. Each side has one thread and Adam.
"""

import argparse
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import geoopt
import geotorch
import torch
from cdopt.manifold_torch import stiefel_torch
from cdopt.nn import get_quad_penalty
from cdopt.nn.utils.set_constraints import set_constraint_dissolving
from torch import nn
from torch.nn import functional

import our_side
from report import print_table

BATCH, RATE, BETA = 64, 1e-3, 0.5
WARM_UP, LEAST_STEPS, LEAST_SECONDS = 2, 3, 3.0
# A first step that takes this long is the only one.
SLOW_SECONDS = 10.0

Tensor = Any
Module = Any


@dataclass
class Model:
    """`forward` is given the input, and a tall matrix of each of `shapes` to keep orthonormal."""

    input_shape: tuple[int, ...]
    shapes: list[tuple[int, int]]
    others: Module
    forward: Callable[[Tensor, list[Tensor]], Tensor]


def dense(inputs: int, outputs: int) -> Model:
    others = nn.ParameterList([torch.zeros(outputs)])
    return Model((inputs,), [(inputs, outputs)], others, lambda x, w: x @ w[0] + others[0])


def convolution() -> Model:
    others = nn.ParameterList([torch.zeros(64)])

    def forward(x: Tensor, weights: list[Tensor]) -> Tensor:
        return functional.conv2d(x, weights[0].T.reshape(64, 64, 3, 3), others[0], padding=1)

    return Model((64, 8, 8), [(576, 64)], others, forward)


def lstm() -> Model:
    layer = nn.LSTM(32, 128, batch_first=True)

    def forward(x: Tensor, gates: list[Tensor]) -> Tensor:
        return torch.func.functional_call(layer, {"weight_hh_l0": torch.cat(gates)}, x)[1][0]

    return Model((50, 32), [(128, 128)] * 4, layer, forward)


def lenet() -> Model:
    first = [nn.Conv2d(1, 6, 5, padding=2), nn.MaxPool2d(2), nn.ReLU()]
    second = [nn.Conv2d(6, 16, 5), nn.MaxPool2d(2), nn.ReLU(), nn.Flatten()]
    features = nn.Sequential(*first, *second)
    head = nn.Sequential(nn.ReLU(), nn.Linear(120, 84), nn.ReLU(), nn.Linear(84, 10))
    middle = dense(400, 120)
    others = nn.ModuleList([features, middle.others, head])
    return Model(
        (1, 28, 28), middle.shapes, others, lambda x, w: head(middle.forward(features(x), w))
    )


MODELS: dict[str, Callable[[], Model]] = {
    "dense 400x120": lambda: dense(400, 120),
    "dense 1024x1024": lambda: dense(1024, 1024),
    "dense 4096x256": lambda: dense(4096, 256),
    "convolution": convolution,
    "lstm": lstm,
    "lenet": lenet,
}


def with_geoopt(holder: Module) -> None:
    holder.weight = geoopt.ManifoldParameter(holder.weight.data, manifold=geoopt.EuclideanStiefel())


def with_cdopt(holder: Module) -> None:
    set_constraint_dissolving(holder, "weight", stiefel_torch, penalty_param=BETA / 2)


PEERS: dict[str, Callable[[Module], object]] = {
    "PyTorch": nn.utils.parametrizations.orthogonal,
    "GeoTorch": geotorch.orthogonal,
    "geoopt": with_geoopt,
    "CDOpt": with_cdopt,
}


def stepper(model: Model, peer: str | None) -> Callable[[], float]:
    """A function that takes one step towards fresh noise, and returns its seconds."""
    holders = nn.ModuleList(nn.Module() for _ in model.shapes)
    for holder, shape in zip(holders, model.shapes, strict=True):
        holder.weight = nn.Parameter(nn.init.orthogonal_(torch.empty(shape)))
        if peer:
            PEERS[peer](holder)
    adam = geoopt.optim.RiemannianAdam if peer == "geoopt" else torch.optim.Adam
    optimizer = adam([*holders.parameters(), *model.others.parameters()], lr=RATE)
    zeros = [torch.zeros(shape) for shape in model.shapes]
    like = model.forward(torch.zeros(BATCH, *model.input_shape), zeros)

    def step() -> float:
        x, target = torch.randn(BATCH, *model.input_shape), torch.randn_like(like)
        began = time.perf_counter()
        optimizer.zero_grad()
        loss = functional.mse_loss(model.forward(x, [holder.weight for holder in holders]), target)
        (loss + get_quad_penalty(holders) if peer == "CDOpt" else loss).backward()
        optimizer.step()
        return time.perf_counter() - began

    return step


def median_seconds(name: str, peer: str) -> tuple[float, float]:
    """Without the constraint and with it. They step in turn, so other work slows them alike."""
    plain, constrained = stepper(MODELS[name](), None), stepper(MODELS[name](), peer)
    steps: list[tuple[float, float]] = []
    while len(steps) < WARM_UP + LEAST_STEPS or sum(map(sum, steps)) < LEAST_SECONDS:
        steps.append((plain(), constrained()))
        if steps[0][1] > SLOW_SECONDS:
            return statistics.median(plain() for _ in range(WARM_UP + LEAST_STEPS)), steps[0][1]
    without, with_it = (statistics.median(side) for side in zip(*steps[WARM_UP:], strict=True))
    return without, with_it


def ours(name: str) -> list[str]:
    command = ["cargo", "bench", "--quiet", "--package=cdopt-nn", "--bench=overhead", "--", name]
    lines = subprocess.check_output(command, cwd=our_side.ROOT, text=True).splitlines()
    return lines[-1].split("\t")[1:]


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.sh layers", description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="runs only the models so named")
    word = parser.parse_args().word
    names = [name for name in MODELS if word in name]
    if not names:
        parser.error(f"no model is named {word!r}; choose from {', '.join(MODELS)}")
    torch.set_num_threads(1)
    torch.manual_seed(0)
    rows = []
    for name in names:
        print(f"running {name}", file=sys.stderr)
        times = [median_seconds(name, peer) for peer in PEERS]
        plain = 1e3 * statistics.median(without for without, _ in times)
        ratios = [f"{with_it / without:.2f}" for without, with_it in times]
        rows.append(" | ".join([name, *ours(name), f"{plain:.2f}", *ratios]))
    our_columns = "burn, ms | given β | auto | auto with pull_back"
    print_table(" | ".join(["model", our_columns, "PyTorch, ms", *PEERS]), rows)


if __name__ == "__main__":
    main()
