#!/usr/bin/env bash
# Measures the CPU time of the README's three ways in, each from an empty target directory.
# Usage: benches/clean_builds.sh [COMMIT [BASELINE]]
# With no argument, HEAD is compared with the first release. COMMIT alone measures only that commit.
# Logs and cargo's timing reports stay in target/clean-builds.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
[[ $# -gt 0 ]] || set -- HEAD 9278b26
shopt -s inherit_errexit
unset CARGO_TARGET_DIR RUSTC_WRAPPER
# A failed test should not cost an hour of measurements, so it is noted and the rest goes on.
failure=$root/target/clean-builds/failed
rm -f "$failure"

# cpu_seconds DIRECTORY LOG COMMAND...: the user and system time of the command and its children.
cpu_seconds() {
    local directory=$1 log=$2 TIMEFORMAT='%U %S' times
    shift 2
    if ! times=$(cd "$directory" && { time "$@" >"$log" 2>&1; } 2>&1); then
        echo "error: '$*' failed, so its time may be short; see $log" >&2
        touch "$failure"
    fi
    awk '{ printf "%.0f\n", $1 + $2 }' <<<"$times"
}

# measure COMMIT: leaves one figure a line in target/clean-builds/HASH/seconds, and prints that path.
measure() {
    local work
    work=$root/target/clean-builds/$(git -C "$root" rev-parse --short "$1^{commit}")
    rm -rf "$work"
    mkdir -p "$work/cdopt" "$work/user/src"
    git -C "$root" archive "$1" | tar -x -C "$work/cdopt"
    awk '/^```/ { if (inside) exit; inside = /rust/; next } inside' "$work/cdopt/README.md" >"$work/user/src/main.rs"
    cp "$work/cdopt/Cargo.lock" "$work/user/"
    cat >"$work/user/Cargo.toml" <<TOML
[package]
name = "readme-example"
edition = "2024"

[dependencies]
cdopt = { path = "../cdopt" }

[workspace]
TOML
    (cd "$work/cdopt" && cargo fetch --quiet --locked)
    {
        cpu_seconds "$work/user" "$work/user.log" cargo run --timings --release
        cpu_seconds "$work/cdopt" "$work/example.log" cargo run --timings --release --example nonlinear_eigenvalue
        mv "$work/cdopt/target" "$work/example-target"
        cpu_seconds "$work/cdopt" "$work/test.log" cargo test --timings --workspace --no-fail-fast
    } >"$work/seconds"
    echo "$work/seconds"
}

measured=$(measure "$1")
jobs=$'a new crate with the README\'s example\nthe README\'s main job\nthe README\'s tests'
if [[ $# -eq 1 ]]; then
    printf '| CPU time | %s |\n|---|---|\n' "$1"
    paste <(echo "$jobs") "$measured" | awk -F '\t' '{ printf "| %s | %d s |\n", $1, $2 }'
else
    baseline=$(measure "$2")
    printf '| CPU time | %s | %s | ratio |\n|---|---|---|---|\n' "$2" "$1"
    paste <(echo "$jobs") "$baseline" "$measured" |
        awk -F '\t' '{ printf "| %s | %d s | %d s | %.2f |\n", $1, $2, $3, $3 / $2 }'
fi
[[ ! -e $failure ]]
