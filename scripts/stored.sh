#!/usr/bin/env bash
# Draws every run that is committed under results/, and checks that there is one for each format up to today's.
#   stored.sh SCRBENCH
set -euo pipefail
scrbench=$(readlink -f "${1:?usage: stored.sh SCRBENCH}")
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

format() { sed -n '/^scrbench-format: /{s///p;q;}' "$1"; }
fail() {
	echo "stored.sh: $*" >&2
	exit 1
}

formats=' '
for file in $(git ls-files 'results/*/samples.txt'); do
	out=$(mktemp -d -p "$work")
	"$scrbench" report "$file" --out "$out" >/dev/null || fail "$file does not open"
	points=$(grep -o '^Benchmark[^ ]*' "$file" | sort -u | wc -l)
	rows=$(($(wc -l <"$out/summary.csv") - 1))
	[ "$rows" -ge "$points" ] || fail "$file has $points points, and its summary only $rows"
	echo "$file: format $(format "$file"), $points points"
	formats+="$(format "$file") "
done

"$scrbench" run line-write-private --threads 1 --samples 1 --time 10ms --out "$work/new" >"$work/log" 2>&1 || fail "$(cat "$work/log")"
for n in $(seq "$(format "$work/new/samples.txt")"); do
	[[ $formats == *" $n "* ]] || fail "no run under results/ is in format $n; commit one"
done
