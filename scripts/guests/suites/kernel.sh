# shellcheck shell=bash
# Every kernel workload runs on arm64, as a user who is not root, and none is skipped.
GOARCH=arm64 "$GO" test -c -o "$WORK/sys.test" ./workloads/internal/sys
scripts/guests/boot.sh arm64 '
	mkdir -p /etc
	echo "user:x:1000:1000::/tmp:/bin/sh" >/etc/passwd
	su user -c "SCRBENCH_NO_SKIP=1 /bin/sys.test"
' "$WORK/sys.test"
