#!/bin/sh
# Install or upgrade das on a cab computer, with no network, or undo the last upgrade.
set -eu

usage() {
    echo "usage: install.sh WHEELS [ROOT]" >&2
    echo "       install.sh --undo [ROOT]" >&2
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
umask 022
home=$root/opt/das
units=$root/etc/systemd/system

# Each release keeps the units that go with it, since an older das may not run under a newer unit.
switch_to() {
    before=$(readlink "$home/current" || true)
    if [ -n "$before" ] && [ ! -d "$home/$before/units" ]; then
        install -D -m 644 -t "$home/$before/units" "$units/das.service"
    fi
    install -D -m 644 -t "$units" "$home/$1/units"/*
    sync -f "$home/$1"
    [ -z "$before" ] || ln -sfn "$before" "$home/previous"
    ln -sfn "$1" "$home/next"
    trap - EXIT
    mv -T "$home/next" "$home/current"
    if [ ! -e "$home/$1/units/das-sync.timer" ]; then
        [ -n "$root" ] || systemctl disable --now das-sync.timer || true
        rm -f "$units/das-sync.service" "$units/das-sync.timer"
    fi
    if [ -z "$root" ]; then
        systemctl daemon-reload
        systemctl enable das.service
        [ ! -e "$units/das-sync.timer" ] || systemctl enable --now das-sync.timer
    fi
    echo "$("$home/current/bin/das" --version) is installed. Check $root/etc/das/das.toml," \
        "then between trips: systemctl restart das" >&2
}

if [ "$wheels" = --undo ]; then
    if [ ! -d "$home/previous/units" ]; then
        echo "install.sh: there is no earlier release in $home" >&2
        exit 2
    fi
    switch_to "$(readlink "$home/previous")"
    exit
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
mkdir -p "$home"
release=$(mktemp -d "$home/release-XXXXXX")
trap 'rm -rf "$release"' EXIT
trap 'exit 130' HUP INT TERM
chmod 755 "$release"
"$python" -m venv "$release"
"$release/bin/pip" --isolated install --quiet --disable-pip-version-check --no-index \
    --find-links "$wheels" "$1"
echo "Compiling the kernels for this processor" >&2
env -u NUMBA_CACHE_DIR "$release/bin/python" -I -c '
from das.advice import advisor
from das.planner import planning
advisor.warm_up()
planning.warm_up(continuous=False)  # for the briefing
'

install -D -m 644 -t "$release/units" "$here"/*.service "$here"/*.timer
install -D -m 644 "$here/das.sysusers" "$root/etc/sysusers.d/das.conf"
# These two are edited when the cab is fitted, so an upgrade keeps them.
[ -e "$root/etc/das/das.toml" ] || install -D -m 644 "$here/das.toml" "$root/etc/das/das.toml"
rules=$root/etc/udev/rules.d/70-das.rules
[ -e "$rules" ] || install -D -m 644 "$here/70-das.rules" "$rules"
if [ -z "$root" ]; then
    systemd-sysusers das.conf
    udevadm control --reload
    udevadm trigger --subsystem-match=tty
fi

switch_to "${release##*/}"
for old in "$home"/release-??????; do
    [ "$old" = "$release" ] || [ "${old##*/}" = "$before" ] || rm -rf "$old"
done
