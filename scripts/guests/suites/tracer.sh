# shellcheck shell=bash
# The tracer on arm64: its decoder against objdump, its interpreter against the emulated processor,
# and its verdicts against those of amd64, on a processor with LSE atomics and on one without.
if ! command -v aarch64-linux-gnu-objdump >/dev/null; then
	sudo=
	[ "$(id -u)" = 0 ] || sudo=sudo
	$sudo apt-get update -qq || true
	$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends binutils-aarch64-linux-gnu
fi

# The tests of the tracer quote source lines, so their files go along, and are unpacked where the binary expects them.
tar cf "$WORK/sources.tar" -C / "${PWD#/}/bench/internal/trace/kinds_linux_test.go" "$("$GO" env GOROOT | cut -c2-)/src/container/list/list.go"
GOARCH=amd64 "$GO" build -o "$WORK/amd64/scrbench" ./bench/cmd/scrbench
GOARCH=arm64 "$GO" build -o "$WORK/arm64/scrbench" ./bench/cmd/scrbench
GOARCH=arm64 "$GO" test -c -trimpath=false -o "$WORK/arm64/" ./bench/internal/trace ./bench/internal/trace/isa
files=("$WORK"/arm64/* "$WORK/sources.tar" scripts/guests/verdicts.sh)

# passed NAME COUNT fails unless the log NAME shows at least COUNT tests that passed, and none that was skipped.
passed() {
	if grep -q -e '--- SKIP' -e '--- FAIL' "$WORK/$1" || [ "$(grep -c -e '--- PASS' "$WORK/$1")" -lt "$2" ]; then
		cat "$WORK/$1"
		return 1
	fi
	grep -E 'compared [0-9]|accesses of' "$WORK/$1" || true
	echo "$1: $(grep -c -e '--- PASS' "$WORK/$1") tests passed"
}

# guest NAME MODEL COMMAND logs to NAME. One CPU is enough, since the tracer runs one thread at a time.
guest() {
	scripts/guests/boot.sh -s 1x1x1 -c "$2" arm64 "$3" "${files[@]}" >"$WORK/$1" || {
		cat "$WORK/$1"
		return 1
	}
}

decoder() {
	"$GO" test -count=1 -v -run 'Objdump/AARCH64' ./bench/internal/trace/isa -isa.program "$WORK/arm64/scrbench" >"$WORK/decoder" || true
	passed decoder 3
}

interpreter() {
	guest interpreter max,pauth-impdef=on 'isa.test -test.v -test.skip Objdump'
	passed interpreter 10
}

# One pattern of each family that the tracer is tested with, and those that meet an atomic or a signal.
kinds='batched alignment-0 victim pool-two system-call channel timeout collects-in-set-up spins-in-set-up ticks seeded in-a-library
	multiplies failed-cas nil-check inflates-under-contention recovers-from-a-fault'

# verdicts MODEL WORKLOADS
verdicts() {
	local pattern
	pattern=$(xargs <<<"$kinds" | tr ' ' '|')
	guest "kinds-$1" "$1" "
		tar xf /bin/sources.tar -C /
		/bin/trace.test -test.v -test.run '^TestKinds$/^($pattern)$'
		/bin/trace.test -test.v -test.run '^TestLineSize$'
		scrbench conflicts fd-open-close --impl gfd --iterations 2 --step | grep '#1 true sharing on a mutex, once a call'"
	passed "kinds-$1" $(($(wc -w <<<"$kinds") + 2))

	if [ "$(uname -m)" = x86_64 ]; then
		PATH=$WORK/amd64:$PATH scripts/guests/verdicts.sh "$2"
	else
		scripts/guests/boot.sh amd64 "verdicts.sh '$2'" "$WORK/amd64/scrbench" scripts/guests/verdicts.sh
	fi | grep -E '^[a-z0-9-]+ ' >"$WORK/amd64-$1"
	guest "arm64-$1" "$1" "verdicts.sh '$2'"
	grep -E '^[a-z0-9-]+ ' "$WORK/arm64-$1" | diff -u "$WORK/amd64-$1" -
	if grep FAILED "$WORK/amd64-$1"; then
		return 1
	fi
	echo "$1: $(grep -c ':$' "$WORK/amd64-$1") verdicts are those of amd64"
}

# Two emulators run side by side. One system-call workload stands for them all on the second.
verdicts neoverse-n1 . &
with_lse=$!
(
	decoder
	interpreter
	verdicts cortex-a72 '^([^s]|s[^y]|sys-getppid)'
) &
without_lse=$!
status=0
wait "$with_lse" || status=1
wait "$without_lse" || status=1
exit $status
