#!/usr/bin/env bash
# Gets what a guest needs from Debian, once, and prints the folder that holds its kernel and busybox.
#   fetch.sh amd64|arm64
# QEMU and cpio are installed. The guest's packages are only unpacked, from package lists of their own,
# so this machine's boot set-up and dpkg architectures stay as they are.
set -euo pipefail

arch=${1:-}
case $arch in
amd64) emulator=qemu-system-x86_64 package=qemu-system-x86 ;;
arm64) emulator=qemu-system-aarch64 package=qemu-system-arm ;;
*) echo "usage: fetch.sh amd64|arm64" >&2; exit 2 ;;
esac
cache=${XDG_CACHE_HOME:-$HOME/.cache}/scrbench-guests
mkdir -p "$cache"
exec 9>"$cache/lock"
flock 9

need_apt() {
	command -v apt-get >/dev/null || { echo "fetch.sh: guests take $1 from Debian, and this system has no apt-get" >&2; exit 1; }
}

install_emulator() {
	need_apt QEMU
	local sudo=
	[ "$(id -u)" = 0 ] || sudo=sudo
	# Another vendor's repository may be down. If Debian's is, the next step says so.
	$sudo apt-get update -qq || true
	$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$package" cpio
}

unpack_guest() {
	need_apt "a kernel and busybox"
	work=$(mktemp -d "$cache/fetch.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	cd "$work"
	mkdir -p lists/partial root ready
	touch status
	cat >apt.conf <<-EOF
		#clear APT::Architectures;
		#clear APT::Update::Post-Invoke;
		#clear APT::Update::Post-Invoke-Success;
		APT::Architecture "$arch";
		APT::Architectures { "$arch"; };
		APT::Sandbox::User "$(id -un)";
		Acquire::Retries "3";
		Dir::Cache "$work";
		Dir::State::Lists "$work/lists";
		Dir::State::status "$work/status";
	EOF
	apt-get -c apt.conf update -qq || true
	local kernel
	kernel=$(apt-cache -c apt.conf depends "linux-image-cloud-$arch" | sed -n 's/.*Depends: \(linux-image-[0-9].*\)/\1/p') || true
	[ -n "$kernel" ] || { echo "fetch.sh: apt has no linux-image-cloud-$arch; guests need Debian's package sources" >&2; exit 1; }
	apt-get -c apt.conf download -qq "$kernel" busybox-static
	for deb in ./*.deb; do
		dpkg-deb -x "$deb" root
	done
	cp root/boot/vmlinuz-* ready/vmlinuz
	cp "$(find root -type f -path '*bin/busybox' -print -quit)" ready/busybox
	mv ready "$cache/$arch"
}

if ! command -v "$emulator" >/dev/null || ! command -v cpio >/dev/null; then
	install_emulator >&2
fi
if [ ! -d "$cache/$arch" ]; then
	echo "fetch.sh: unpacking Debian's $arch kernel and busybox into $cache" >&2
	unpack_guest >&2
fi
echo "$cache/$arch"
