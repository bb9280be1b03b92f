#!/bin/sh
# Install or upgrade das on a cab computer, with no network.
set -eu

usage() {
    echo "usage: install.sh WHEELS [ROOT]" >&2
    echo "  WHEELS  a folder made by: pip wheel --constraint constraints.txt --wheel-dir WHEELS ." >&2
    echo "  ROOT    install under this folder, and leave the running system alone" >&2
    exit 2
}

[ $# -eq 1 ] || [ $# -eq 2 ] || usage
here=$(cd "$(dirname "$0")" && pwd)
wheels=$1
root=
if [ $# -eq 2 ]; then
    mkdir -p "$2"
    root=$(cd "$2" && pwd)
elif [ "$(id -u)" -ne 0 ]; then
    echo "install.sh: run it as root, or give a ROOT" >&2
    exit 2
fi
set -- "$wheels"/heavy_haul_das-*.whl
if [ $# -ne 1 ] || [ ! -f "$1" ]; then
    echo "install.sh: $wheels must hold exactly one wheel of heavy_haul_das" >&2
    exit 2
fi

python=${PYTHON:-python3}
case $root:$("$python" -c 'import sys; print(sys.base_prefix)') in
:/root/* | :/home/*)
    echo "install.sh: $python is in a home folder, which the service cannot read;" \
        "name another, as in PYTHON=/usr/bin/python3" >&2
    exit 2
    ;;
esac

# Each install is built beside the last and switched to at the end, so a failure changes nothing.
umask 022
home=$root/opt/das
mkdir -p "$home"
release=$(mktemp -d "$home/release-XXXXXX")
trap 'rm -rf "$release"' EXIT
trap 'exit 130' HUP INT TERM
chmod 755 "$release"
"$python" -m venv "$release"
"$release/bin/pip" --isolated install --quiet --disable-pip-version-check --no-index \
    --find-links "$wheels" "$1"
echo "Compiling the kernels for this processor" >&2
env -u NUMBA_CACHE_DIR "$release/bin/python" -I -c 'from das.advice.advisor import warm_up; warm_up()'

install -D -m 644 "$here/das.service" "$root/etc/systemd/system/das.service"
install -D -m 644 "$here/das.sysusers" "$root/etc/sysusers.d/das.conf"
# These two are edited when the cab is fitted, so an upgrade keeps them.
[ -e "$root/etc/das/das.toml" ] || install -D -m 644 "$here/das.toml" "$root/etc/das/das.toml"
rules=$root/etc/udev/rules.d/70-das.rules
[ -e "$rules" ] || install -D -m 644 "$here/70-das.rules" "$rules"

sync -f "$release"
previous=$(readlink "$home/current" || true)
ln -sfn "${release##*/}" "$home/next"
trap - EXIT
mv -T "$home/next" "$home/current"
for old in "$home"/release-??????; do
    [ "$old" = "$release" ] || [ "${old##*/}" = "$previous" ] || rm -rf "$old"
done

if [ -z "$root" ]; then
    systemd-sysusers das.conf
    udevadm control --reload
    udevadm trigger --subsystem-match=tty
    systemctl daemon-reload
    systemctl enable das.service
fi
echo "Installed. Check $root/etc/das/das.toml, then: systemctl restart das" >&2
