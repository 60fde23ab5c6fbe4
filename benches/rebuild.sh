#!/usr/bin/env bash
# Times the rebuild of a user's crate with 20 declarations, its dependencies being built already.
# Usage: benches/rebuild.sh [check] [dev] [release]      The default is check and dev.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
crate=$root/target/rebuild
source=$root/benches/support/twenty_declarations.rs
[[ $# -gt 0 ]] || set -- check dev

mkdir -p "$crate/src"
cp "$root/Cargo.lock" "$crate/"
cat >"$crate/Cargo.toml" <<TOML
[package]
name = "twenty-declarations"
edition = "2024"

[dependencies]
cdopt = { path = "../.." }

[workspace]
TOML
cd "$crate"

seconds() {
    local TIMEFORMAT=%1R
    { time "$@" 2>&3; } 3>&2 2>&1
}

echo "| build | after editing one expression | from nothing but the dependencies |"
echo "|---|---|---|"
for build in "$@"; do
    case $build in
    check) command=check profile=dev ;;
    dev | release) command=build profile=$build ;;
    *) echo "error: unknown build '$build'; choose check, dev or release" >&2 && exit 2 ;;
    esac
    compile=(cargo "$command" --quiet --profile "$profile")
    cp "$source" src/main.rs
    "${compile[@]}"
    edited=() whole=()
    for weight in 2 3 4; do
        sed "s/\"x^T A x\"/\"$weight x^T A x\"/" "$source" >src/main.rs
        edited+=("$(seconds "${compile[@]}")")
        cargo clean --quiet --profile "$profile" --package twenty-declarations
        whole+=("$(seconds "${compile[@]}")")
    done
    least() { printf '%s\n' "$@" | sort -n | sed -n 1p; }
    echo "| $build | $(least "${edited[@]}") s | $(least "${whole[@]}") s |"
done
