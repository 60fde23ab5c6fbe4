"""Fails if the working tree breaks the public API of the release.

Usage: python3 .ci/public_api/check.py

Signatures are compared as text. A changed one that breaks no user goes in compatible.txt.
"""

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from pages import Api, read_crate

RELEASE = "9278b26"
HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
WORK = ROOT / "target" / "public-api"
CRATES = ["cdopt", "cdopt-nn", "declarations"]
# An item that moves behind a feature is lost to those who do not ask for that feature.
FEATURE_SETS = [[], ["default"], ["basin", "progress", "serde"]]
# A marker trait that now holds without conditions breaks nobody.
MARKER_CONDITIONS = re.compile(r"( (?:Send|Sync|Unpin|(?:Ref)?UnwindSafe) for .*?) where .*")


def run(*command: str | Path, directory: Path) -> bytes:
    return subprocess.run(command, cwd=directory, check=True, stdout=subprocess.PIPE).stdout


def released_tree() -> Path:
    tree = WORK / RELEASE
    tree.mkdir(parents=True, exist_ok=True)
    archive = run("git", "archive", RELEASE, directory=ROOT)
    subprocess.run(["tar", "-x"], cwd=tree, input=archive, check=True)
    return tree


def document(tree: Path, features: list[str]) -> Path:
    """Documents the crates as a user's dependencies. Both trees share the other crates' builds."""
    user, docs = WORK / "user", WORK / "build" / "doc"
    user.mkdir(exist_ok=True)
    shutil.copy(ROOT / "Cargo.lock", user)
    (user / "Cargo.toml").write_text(f"""
        package = {{ name = "declarations", edition = "2024" }}
        lib.path = '{HERE / "declarations.rs"}'
        workspace = {{}}
        profile.dev.debug = false

        [dependencies]
        cdopt = {{ path = '{tree}', default-features = false, features = {features} }}
        cdopt-nn.path = '{tree / "cdopt-nn"}'
        # Always on, or the serde feature would compile nalgebra and faer again.
        nalgebra = {{ version = "*", features = ["serde-serialize"] }}
    """)
    shutil.rmtree(docs, ignore_errors=True)
    options = ["--quiet", f"--target-dir={docs.parent}"]
    run("cargo", "check", *options, directory=user)
    run("cargo", "doc", "--no-deps", *options, *(f"-p{name}" for name in CRATES), directory=user)
    return docs


def cargo_features(tree: Path) -> Iterator[str]:
    metadata = run("cargo", "metadata", "--no-deps", "--format-version=1", directory=tree)
    for package in json.loads(metadata)["packages"]:
        if package["name"] in CRATES:
            for feature, implied in package["features"].items():
                offer = f"{package['name']}: feature {feature}"
                yield offer
                yield from (f"{offer} has {own}" for own in implied if own in package["features"])


def read_api(tree: Path, features: list[str]) -> Api:
    docs, whole = document(tree, features), Api(offers=set(cargo_features(tree)))
    for name in CRATES:
        api = read_crate(docs / name.replace("-", "_"))
        if not any(" fn " in offer for offer in api.offers):
            sys.exit(f"error: found no function in {name}; has rustdoc's layout changed?")
        whole.offers |= api.offers
        whole.demands |= api.demands
    return whole


def item(entry: str) -> str:
    return entry.split(": ")[0]


def breaks(old: Api, new: Api) -> Iterator[str]:
    lines = (HERE / "compatible.txt").read_text(encoding="utf-8").splitlines()
    before, after = ([line[2:] for line in lines if line.startswith(sign)] for sign in "-+")
    successors = dict(zip(before, after, strict=True))
    for offer in old.offers - new.offers:
        if successors.get(offer, MARKER_CONDITIONS.sub(r"\1", offer)) not in new.offers:
            added = (entry for entry in new.offers - old.offers if item(entry) == item(offer))
            nearest = get_close_matches(offer, added, n=1)
            yield "".join([f"- {offer}", *(f"\n+ {entry}" for entry in nearest)])
    old_items = set(map(item, old.offers))
    for demand in new.demands - old.demands:
        if item(demand) in old_items:
            yield f"newly demanded: {demand}"


def main() -> int:
    release, found = released_tree(), set[str]()
    for features in FEATURE_SETS:
        old, new = read_api(release, features), read_api(ROOT, features)
        broken = sorted(set(breaks(old, new)) - found)
        found.update(broken)
        print(f"With features {features}, {RELEASE} offers {len(old.offers)} signatures.")
        for entry in broken:
            print(entry)
    print(f"{len(found)} breaks of the public API.")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
