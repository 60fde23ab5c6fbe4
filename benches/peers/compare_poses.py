"""Times cdopt against GTSAM's Levenberg-Marquardt on pose graphs, from GTSAM's chordal start."""

import gzip
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gtsam
import numpy as np

import file_table
import matrix_file
import our_side
from matrix_file import Matrix
from report import duration

ACCURACY = 1e-6
FEASIBILITY = 1e-6
REPEATS = 5
MOST_ITERATIONS = 100


@dataclass(frozen=True)
class Edge:
    ends: tuple[int, int]
    # [M s; 0 1]
    motion: Matrix
    kappa: float
    tau: float


def read_edge(words: list[str]) -> Edge:
    numbers = [float(word) for word in words[3:]]
    if words[0] == "EDGE_SE2":
        d, order, pose = 2, 3, gtsam.Pose2(*numbers[:3])
    else:
        d, order = 3, 6
        x, y, z, w = np.array(numbers[3:7]) / np.linalg.norm(numbers[3:7])
        pose = gtsam.Pose3(gtsam.Rot3.Quaternion(w, x, y, z), numbers[:3])
    information = np.zeros((order, order))
    information[np.triu_indices(order)] = numbers[-order * (order + 1) // 2 :]
    information += np.triu(information, 1).T
    tau = d / np.trace(np.linalg.inv(information[:d, :d]))
    kappa = information[2, 2] if d == 2 else 1.5 / np.trace(np.linalg.inv(information[3:, 3:]))
    return Edge((int(words[1]), int(words[2])), pose.matrix(), kappa, tau)


def read_edges(path: Path) -> list[Edge]:
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    return [read_edge(line.split()) for line in text.splitlines() if line.startswith("EDGE_SE")]


def value(edges: list[Edge], poses: Matrix) -> float:
    """f at poses [R t; 0 1], or infinity if they are not feasible. Neither side uses it."""
    d = poses.shape[1] - 1
    rotations = poses[:, :d, :d]
    if np.max(np.abs(rotations.mT @ rotations - np.eye(d))) > FEASIBILITY:
        return np.inf
    squares = (((poses[e.ends[1]] - poses[e.ends[0]] @ e.motion) ** 2, e) for e in edges)
    return float(sum(e.kappa * it[:, :d].sum() + e.tau * it[:, d].sum() for it, e in squares))


def chordal_start(edges: list[Edge]) -> Matrix:
    """GTSAM has it for space only, so a planar graph is put in space."""
    d = len(edges[0].motion) - 1
    kept = np.ix_([*range(d), 3], [*range(d), 3])
    graph = gtsam.NonlinearFactorGraph()
    graph.add(gtsam.PriorFactorPose3(0, gtsam.Pose3(), gtsam.noiseModel.Isotropic.Sigma(6, 1e-3)))
    for edge in edges:
        motion = np.eye(4)
        motion[kept] = edge.motion
        noise = gtsam.noiseModel.Diagonal.Precisions(np.repeat([2 * edge.kappa, edge.tau], 3))
        graph.add(gtsam.BetweenFactorPose3(*edge.ends, gtsam.Pose3(motion), noise))
    poses = gtsam.InitializePose3.initialize(graph)
    return np.array([poses.atPose3(key).matrix()[kept] for key in range(poses.size())])


def pose_of(matrix: Matrix) -> Any:  # noqa: ANN401
    if len(matrix) == 4:
        return gtsam.Pose3(matrix)
    return gtsam.Pose2(*matrix[:2, 2], np.arctan2(matrix[1, 0], matrix[0, 0]))


def levenberg_marquardt(edges: list[Edge], start: Matrix, target: float) -> tuple[float, Matrix]:
    """Its Frobenius factors state the same f. Building its graph is not timed."""
    d, graph, poses = start.shape[1] - 1, gtsam.NonlinearFactorGraph(), gtsam.Values()
    factor = gtsam.FrobeniusBetweenFactorPose3 if d == 3 else gtsam.FrobeniusBetweenFactorPose2
    for edge in edges:
        weights = np.repeat([edge.kappa] * d + [edge.tau], d + 1)
        noise = gtsam.noiseModel.Diagonal.Precisions(weights)
        graph.add(factor(*edge.ends, pose_of(edge.motion), noise))
    for key, matrix in enumerate(start):
        poses.insert(key, pose_of(matrix))
    began = time.perf_counter()
    optimiser = gtsam.LevenbergMarquardtOptimizer(graph, poses)
    for _ in range(MOST_ITERATIONS):
        before = optimiser.error()
        optimiser.iterate()
        if 2 * optimiser.error() <= target or optimiser.error() >= before:
            break
    seconds, poses = time.perf_counter() - began, optimiser.values()
    at = poses.atPose3 if d == 3 else poses.atPose2
    return seconds, np.array([at(key).matrix() for key in range(len(start))])


def compare(path: Path, profile: str) -> str:
    name, edges = path.name.split(".")[0], read_edges(path)
    print(f"running {name}", file=sys.stderr)
    start, folder = chordal_start(edges), our_side.CACHE / name
    least, d = value(edges, levenberg_marquardt(edges, start, 0)[1]), start.shape[1] - 1
    target = least * (1 + ACCURACY)
    # One column for each edge and each pose, in which [R t] lies by columns.
    columns = [[*e.ends, e.kappa, e.tau, *e.motion[:d].ravel(order="F")] for e in edges]
    folder.mkdir(parents=True, exist_ok=True)
    matrix_file.write(folder, "edges", np.transpose(columns))
    matrix_file.write(folder, "start", start[:, :d].mT.reshape(len(start), -1).T)
    ours = our_side.run(profile, "poses", folder, [f"--target={target}", f"--repeats={REPEATS}"])
    found = start.copy()
    found[:, :d] = matrix_file.read(folder, "solution").T.reshape(-1, d + 1, d).mT
    if not value(edges, found) <= target:
        sys.exit(f"error: our poses for {name} are not feasible and least")
    seconds = min(levenberg_marquardt(edges, start, target)[0] for _ in range(REPEATS))
    times = f"{duration(ours['seconds'])} | {ours['evaluations']} | {duration(seconds)}"
    return f"{name} | {least:.7g} | {times} | {seconds / ours['seconds']:.2g}"


if __name__ == "__main__":
    header = "graph | least f | cdopt | evaluations | GTSAM | ratio"
    file_table.run("poses", __doc__, "g2o graphs, numbered from zero", header, compare)
