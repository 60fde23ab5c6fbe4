"""Calls benches/solves.rs."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "target" / "peers"


def run(profile: str, kind: str, folder: Path, settings: list[str]) -> dict[str, Any]:
    cargo = ["cargo", "bench", "--quiet", "--profile", profile, "--bench=solves"]
    command = [*cargo, "--", kind, str(folder), *settings]
    result = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=False)
    if result.returncode != 0:
        sys.exit(f"error: our side failed on {folder.name}")
    return dict(json.loads(result.stdout))
