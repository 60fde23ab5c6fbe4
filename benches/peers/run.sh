#!/usr/bin/env bash
# Runs cdopt against CDOpt and Pymanopt, and prints the tables. See --help for the options.
# With `sparse` as its first argument, it runs cdopt against ARPACK and IPOPT instead, and
# with `poses`, against GTSAM. `cutest` takes small problems with inequalities, and `cuts` graphs.
# `constrained` runs large problems with inequalities or `posdef` against IPOPT and Clarabel.
# `layers` runs cdopt-nn against PyTorch's libraries, and `plot` redraws docs/ratios.svg.
# PEERS_VENV names a virtual environment that has the requirements already; otherwise one is made.
# WITHOUT_AVX512=1 hides those instructions from both sides, on x86-64 Linux.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
# PyTorch is several gigabytes, so only `layers` installs it.
suffix=$([[ ${1:-} != layers ]] || echo -layers)
requirements=requirements$suffix.txt
venv=${PEERS_VENV:-$here/.venv}

if [[ -z ${PEERS_VENV:-} ]] && ! cmp -s "$here/$requirements" "$venv/$requirements"; then
    python3 -m venv "$venv"
    "$venv/bin/python" -m pip install --quiet --requirement "$here/$requirements"
    cp "$here/$requirements" "$venv/"
fi
if [[ ! -x $venv/bin/python ]]; then
    echo "error: $venv is not a virtual environment: it has no bin/python" >&2
    exit 2
fi

export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
export RAYON_NUM_THREADS=1 JAX_PLATFORMS=cpu JAX_ENABLE_X64=1
export XLA_FLAGS="--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
if [[ -n ${WITHOUT_AVX512:-} ]]; then
    # rustc has its own use for the signal that hides them, so it runs first.
    (cd "$here/../.." && cargo bench --quiet --bench=solves --no-run)
    mkdir -p "$here/../../target"
    cc -O2 -shared -fPIC -o "$here/../../target/without_avx512.so" "$here/without_avx512.c"
    export LD_PRELOAD=$here/../../target/without_avx512.so
fi
if [[ ${1:-} == plot ]]; then
    exec "$venv/bin/python" "$here/plot.py" "${@:2}"
fi
if [[ ${1:-} =~ ^(sparse|constrained|poses|cutest|cuts|layers)$ ]]; then
    exec "$venv/bin/python" "$here/compare_$1.py" "${@:2}"
fi
exec "$venv/bin/python" "$here/compare.py" "$@"
