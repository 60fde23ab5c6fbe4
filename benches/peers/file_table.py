"""The command line of a comparison that prints one row for each of a user's files."""

import argparse
from collections.abc import Callable
from pathlib import Path

from report import print_table


def run(
    command: str, description: str | None, files: str, header: str, row: Callable[[Path, str], str]
) -> None:
    """`files` says what they hold. `row` is given a file and the Cargo profile."""
    parser = argparse.ArgumentParser(prog=f"run.sh {command}", description=description)
    parser.add_argument("files", nargs="+", type=Path, help=files)
    parser.add_argument("--profile", default="bench", help="the Cargo profile of our side (bench)")
    options = parser.parse_args()
    print_table(header, [row(path, options.profile) for path in options.files])
