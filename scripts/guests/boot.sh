#!/usr/bin/env bash
# Runs a shell command as root in an emulated Linux guest that has busybox and no network.
#   boot.sh [OPTION...] amd64|arm64 COMMAND [FILE...]
# Each FILE, such as a static binary or a script, is copied into the guest's /bin.
#   -s SOCKETSxCORESxTHREADS  the CPUs, with a NUMA node for each socket (1x2x1)
#   -c MODEL                  QEMU's -cpu; on arm64, neoverse-n1 has LSE atomics and cortex-a72 has none
#   -k ARGUMENTS              for the kernel
#   -m MIB                    memory of each node (1024)
#   -i                        keep time by counting instructions: it is slower, but the guest's clock ignores
#                             this machine's load, and an arm64 PMU counts instructions
#   -t SECONDS                the time limit (900)
# It exits with the command's status, or 124 at the time limit, or 125 if the guest died.
set -euo pipefail
here=$(dirname "$(readlink -f "$0")")

usage() {
	sed -n '2,/^set /s/^# //p' "$0" >&2
	exit 2
}

shape=1x2x1 model='' arguments='' memory=1024 limit=900
accelerator=(-accel 'tcg,thread=multi')
while getopts s:c:k:m:it: option; do
	case $option in
	s) shape=$OPTARG ;;
	c) model=$OPTARG ;;
	k) arguments=$OPTARG ;;
	m) memory=$OPTARG ;;
	i) accelerator=(-accel 'tcg,thread=single' -icount 'shift=0,sleep=off') ;;
	t) limit=$OPTARG ;;
	*) usage ;;
	esac
done
shift $((OPTIND - 1))
[[ $# -ge 2 && $shape =~ ^([1-9][0-9]*)x([1-9][0-9]*)x([1-9][0-9]*)$ ]] || usage
sockets=${BASH_REMATCH[1]} cores=${BASH_REMATCH[2]} threads=${BASH_REMATCH[3]}
arch=$1 command=$2
shift 2

case $arch in
amd64) qemu=(qemu-system-x86_64 -M q35 -cpu "${model:-max,vendor=GenuineIntel}") console=ttyS0 ;;
arm64) qemu=(qemu-system-aarch64 -M 'virt,gic-version=3' -cpu "${model:-neoverse-n1}") console=ttyAMA0 ;;
*) usage ;;
esac
per_socket=$((cores * threads))
for ((n = 0; n < sockets; n++)); do
	qemu+=(-object "memory-backend-ram,id=m$n,size=${memory}M")
	qemu+=(-numa "node,nodeid=$n,memdev=m$n,cpus=$((n * per_socket))-$(((n + 1) * per_socket - 1))")
done

system=$("$here/fetch.sh" "$arch")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/root/{bin,dev,proc,sys,tmp}
chmod 1777 "$work/root/tmp"
cp -r "$system/busybox" "$@" "$work/root/bin/"
cp "$here/init" "$work/root/init"
printf '%s\n' "$command" >"$work/root/command"
chmod -R a+rX "$work/root"
(cd "$work/root" && find . | cpio -o -H newc -R 0:0 --quiet) >"$work/initrd"

# The last three arguments turn off checks of the kernel's that a slow emulator would trip.
status=0
timeout --foreground -k 5 "$limit" "${qemu[@]}" "${accelerator[@]}" -m $((memory * sockets)) \
	-smp "$((sockets * per_socket)),sockets=$sockets,cores=$cores,threads=$threads" \
	-nic none -display none -monitor none -serial stdio -no-reboot -kernel "$system/vmlinuz" -initrd "$work/initrd" \
	-append "console=$console loglevel=0 panic=-1 mitigations=off cryptomgr.notests $arguments nowatchdog no_timer_check tsc=reliable" </dev/null |
	sed -u 's/\r$//' | tee "$work/log" || status=$?
if [ "$status" = 124 ]; then
	echo "boot.sh: the guest was still running after $limit s" >&2
	exit 124
fi
status=$(sed -n 's/^guest: exit //p' "$work/log" | tail -n 1)
exit "${status:-125}"
