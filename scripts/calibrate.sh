#!/usr/bin/env bash
# Checks on this machine that scrbench's numbers mean what they say. Run nothing else meanwhile.
#
#   scripts/calibrate.sh precision|bias|honesty|compare [FOLDER]
#
# Each prints what it found, and exits with 1 if that misses its target. Runs are
# kept in FOLDER, and an experiment that was interrupted goes on from there.
set -euo pipefail
cd "$(dirname "$0")/.."
experiment=${1:-} out=${2:-results/calibrate}
binary=$out/calibrate

# measure NAME ARG... makes the run NAME at 1 and 2 threads, unless it is there.
measure() {
	local name=$out/$1
	shift
	if [ ! -e "$name" ]; then
		rm -rf "$name.part"
		"$binary" run --threads 1,2 "$@" --out "$name.part" >"$name.log" 2>&1 || { cat "$name.log" >&2; exit 2; }
		mv "$name.part" "$name"
	fi
}

# columns NAME IMPL COLUMN... prints those columns of a run's shared row at 2 threads.
columns() {
	local name=$1 impl=$2
	shift 2
	sed 's/"[^"]*"//g' "$out/$name/summary.csv" | awk -F, -v impl="$impl" -v wanted="$*" '
		NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i }
		$2 == impl && $3 == "shared" && $4 == 2 {
			n = split(wanted, names, " ")
			for (i = 1; i <= n; i++) printf "%s ", $at[names[i]]
		}'
}

# A conflict-free machine has a shared/private of 1 and a speedup of 2.
precision() {
	for i in $(seq 5); do
		measure "plain-$i" fd-open-close --impl gfd,oracle
		columns "plain-$i" oracle shared_over_private ratio_low ratio_high speedup
		columns "plain-$i" gfd shared_over_private
		echo
	done | awk '
		{
			spread = ($3 - $1 > $1 - $2 ? $3 - $1 : $1 - $2) / $1
			printf "oracle: shared/private %.3f ±%.1f%%, speedup %.3f; gfd: shared/private %.3f\n", $1, 100 * spread, $4, $5
			if ($1 < 0.98 || $1 > 1.02 || spread > 0.02 || $4 < 1.9 || $4 > 2.1) missed = 1
			if (NR == 1 || $5 < least) least = $5
			if ($5 > most) most = $5
		}
		END { printf "gfd agrees within %.1f%%\n", 100 * (most / least - 1); exit missed || most > 1.15 * least }'
}

# Short slices give what unbroken windows of 100 ms give. Each figure is a geometric mean over six runs, since calls/s drift.
bias() {
	local chosen=(fd-open-close map-read sys-mmap-munmap --impl gfd,rwmutex,linux)
	for i in $(seq 6); do
		measure "sliced-$i" "${chosen[@]}"
		measure "whole-$i" "${chosen[@]}" --time 100ms --slice 100ms
		for impl in gfd rwmutex linux; do
			echo "$impl $(columns "sliced-$i" "$impl" ops_per_s speedup shared_over_private) $(columns "whole-$i" "$impl" ops_per_s speedup shared_over_private)"
		done
	done | awk '
		{ for (i = 2; i <= 4; i++) sum[$1, i] += log($i / $(i + 3)); runs[$1]++ }
		END {
			for (impl in runs) {
				for (i = 2; i <= 4; i++) {
					ratio[i] = exp(sum[impl, i] / runs[impl])
					if (ratio[i] < 0.9 || ratio[i] > 1.1) missed = 1
				}
				printf "%s, sliced over whole: calls/s %.3f, speedup %.3f, shared/private %.3f\n", impl, ratio[2], ratio[3], ratio[4]
			}
			exit missed
		}'
}

# One implementation under two names has a ratio of 1.
honesty() {
	for i in $(seq 40); do
		measure "twins-$i" fd-open-close --impl gfd,twin --threads 2
		columns "twins-$i" twin reference_low reference_high
		echo
	done | awk '
		NF == 2 && $1 <= 1 && 1 <= $2 { held++ }
		END { printf "the 95%% interval held 1 in %d of %d runs\n", held, NR; exit held < 35 }'
}

# regressed OLD NEW counts the comparisons that fail, in the variable failed.
regressed() {
	local status=0
	"$binary" compare "$out/$1" "$out/$2" >"$out/$1-$2.txt" 2>&1 || status=$?
	[ "$status" -le 1 ] || { cat "$out/$1-$2.txt" >&2; exit 2; }
	failed=$((failed + status))
}

# Two runs of one binary are no regression, and a fifth off one implementation's speed is.
compare() {
	local packages=(reference construction) failed=0 false_alarms
	for i in $(seq 21); do
		measure "plain-$i" fd-open-close --impl gfd,oracle
	done
	for i in $(seq 20); do
		regressed "plain-$i" "plain-$((i + 1))"
	done
	false_alarms=$failed failed=0
	for i in $(seq 10); do
		SLOW=${packages[i % 2]} measure "slowed-$i" fd-open-close --impl gfd,oracle
		regressed "plain-$((2 * i))" "slowed-$i"
	done
	echo "$false_alarms false alarms in 20; caught $failed slowdowns of 10"
	[ "$false_alarms" -le 1 ] && [ "$failed" -ge 9 ]
}

case $experiment in
precision | bias | honesty | compare) ;;
*) sed -n '2,7s/^# \?//p' "$0" >&2; exit 2 ;;
esac
mkdir -p "$out"
CGO_ENABLED=0 go build -trimpath -ldflags=-funcalign=64 -o "$binary" ./scripts/calibrate
"$experiment"
