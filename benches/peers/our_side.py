"""Calls the Rust benchmarks."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "target" / "peers"


def bench(profile: str, name: str, arguments: list[str]) -> dict[str, Any]:
    command = ["cargo", "bench", "--quiet", "--profile", profile, f"--bench={name}", "--"]
    result = subprocess.run(command + arguments, cwd=ROOT, stdout=subprocess.PIPE, check=False)
    if result.returncode != 0:
        sys.exit(f"error: our side failed on {' '.join(arguments[:2])}")
    return dict(json.loads(result.stdout))


def run(profile: str, kind: str, folder: Path, settings: list[str]) -> dict[str, Any]:
    return bench(profile, "solves", [kind, str(folder), *settings])
