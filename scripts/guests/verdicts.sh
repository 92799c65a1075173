#!/bin/sh
# Prints a line for each built-in workload and implementation: its verdict, and the kind of its first finding.
#   verdicts.sh PATTERN
# PATTERN is a regular expression that picks the workloads. It runs the scrbench on PATH, in a guest or outside one.
set -eu
for workload in $(scrbench list | awk '/^Workloads/ { on = 1; next } !/^  [a-z]/ { on = 0 } on { print $1 }' | grep -E "$1"); do
	# The depth is low because of the emulator, and the line size is fixed because hosts differ.
	case $workload in
	sys-*) warm=1 iterations=2 ;;
	*) warm='' iterations=20 ;;
	esac
	scrbench conflicts "$workload" ${warm:+--warm "$warm"} --iterations "$iterations" --line-size 64 2>&1 | awk -v workload="$workload" '
		/^=== / { impl = $2 }
		# Whether two keys share a bucket is up to the hash function, and each architecture has its own.
		workload == "map-write-distinct" && impl == "xsync" && /^(conflict|#1 )/ { next }
		/^(conflicts|conflict-free|incomplete): .* iterations? of / { print workload, impl, $1; traced = 1; next }
		/^#1 / { print workload, impl, $2, "sharing" }
		/^scrbench: |cannot be classified/ { print workload, impl, "FAILED:", $0 }
		END { if (!traced) print workload, "FAILED: no verdict" }'
done
