# shellcheck shell=bash
# Placement, isolated CPUs, cgroups, limits, counters and a traced run. The checks are in ../checks.
for arch in amd64 arm64; do
	GOARCH=$arch "$GO" build -o "$WORK/$arch/scrbench" ./bench/cmd/scrbench
	GOARCH=$arch "$GO" test -c -tags guest -o "$WORK/$arch/checks" ./scripts/guests/checks
done

status=0
# check PREFIX ARCH [OPTION...] runs the tests whose names start with TestPREFIX in one guest.
check() {
	local tests="^Test$1" arch=$2
	shift 2
	scripts/guests/boot.sh "$@" "$arch" "checks -test.list '$tests' | grep -q Test; /bin/checks -test.v -test.run '$tests'" "$WORK/$arch"/* || status=1
}

check Server amd64 -s 2x4x2
check Isolated amd64 -s 2x4x2 -k 'isolcpus=4-7 nohz_full=6-7'
check Small amd64
check PMU arm64 -i
check Arm arm64 -s 1x4x1
exit $status
