#!/usr/bin/env bash
# Runs the suites that check scrbench in emulated guests: those named, or all in suites/.
#   run.sh [SUITE...]
# A suite is a script that runs at the top of the project, builds what it needs into the empty folder $WORK,
# and boots guests with boot.sh. It checks function, never timing.
set -euo pipefail
cd "$(dirname "$0")/../.."
export GO=${GO:-go} GOOS=linux CGO_ENABLED=0

suites=()
for name in "$@"; do
	suites+=("scripts/guests/suites/$name.sh")
done
[ $# -gt 0 ] || suites=(scripts/guests/suites/*.sh)

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
failed=()
for suite in "${suites[@]}"; do
	name=$(basename "$suite" .sh) began=$SECONDS
	echo "== guests: $name"
	WORK=$(mktemp -d -p "$scratch") bash -euo pipefail "$suite" || failed+=("$name")
	echo "== guests: $name took $((SECONDS - began)) s"
done
if [ ${#failed[@]} -gt 0 ]; then
	echo "guests failed: ${failed[*]}" >&2
	exit 1
fi
