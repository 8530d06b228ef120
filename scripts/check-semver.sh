#!/usr/bin/env bash
# Fails if a public Rust item of the last release is gone or changed. It takes about 11 minutes for all
# the libraries, so .ci/run leaves it out. It needs `cargo install --locked cargo-semver-checks`.
#
#     scripts/check-semver.sh [PACKAGE]...
set -euo pipefail
cd "$(dirname "$0")/.."

release=e5e281b

baseline=$(mktemp -d)
trap 'rm -rf "$baseline"' EXIT
git archive "$release" | tar --extract --directory "$baseline"

# The list is the release's, so a library that has since been removed fails, and a new one is left out.
packages=("$@")
if [[ ${#packages[@]} -eq 0 ]]; then
    for library in "$baseline"/crates/*/src/lib.rs; do
        packages+=("$(sed -n 's/^name = "\(.*\)"$/\1/p' "${library%/src/lib.rs}/Cargo.toml" | head -n 1)")
    done
fi

failed=()
for package in "${packages[@]}"; do
    # Left to read the version numbers, the tool would allow any break after a step from 0.1 to 0.2.
    cargo semver-checks --package "$package" --baseline-root "$baseline" --release-type minor ||
        failed+=("$package")
done

if [[ ${#failed[@]} -gt 0 ]]; then
    echo "Not compatible with the release $release, or not checked: ${failed[*]}" >&2
    exit 1
fi
echo "Compatible with the release $release: ${packages[*]}"
