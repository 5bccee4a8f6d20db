#!/bin/sh
# Fuzzes the readers of numbers, of known answers and of keys, for $1 seconds each (default 60).
# Needs stable Rust and a C++ compiler.
set -eu
cd "$(dirname "$0")"

# Naming the target keeps the coverage flags away from build scripts.
host=$(rustc -vV | sed -n 's/^host: //p')
RUSTFLAGS="--cfg fuzzing -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4 \
-Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table \
-Cllvm-args=-sanitizer-coverage-trace-compares" \
    cargo build --release --locked --target "$host" --target-dir target

mkdir -p corpus corpus-answers corpus-keys artifacts
"target/$host/release/numbers" corpus seeds ../samples ../tests/cli/tables \
    -max_total_time="${1:-60}" -max_len=512 -timeout=5 -artifact_prefix=artifacts/
"target/$host/release/known_answers" corpus-answers known-answer-seeds ../tests/stored/kat/foreign \
    ../tests/kat/vectors \
    -max_total_time="${1:-60}" -max_len=7000 -timeout=10 -artifact_prefix=artifacts/
"target/$host/release/keys" corpus-keys ../tests/stored/keys/layouts \
    -max_total_time="${1:-60}" -max_len=4000 -timeout=5 -artifact_prefix=artifacts/
