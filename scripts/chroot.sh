#!/usr/bin/env bash
# The body of in_debian (environment.sh), which calls it as root with mounts of its own. Builds the chroot if need be.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
RELEASE=$1
shift
CHROOT=${QTECTONICS_CHROOT:-/var/tmp/qtectonics-$RELEASE}

if [ ! -e "$CHROOT/etc/debian_version" ] || [ -d "$CHROOT/debootstrap" ]; then
    install_packages debootstrap debian-archive-keyring
    echo "Building Debian $RELEASE in $CHROOT"
    debootstrap --variant=minbase "$RELEASE" "$CHROOT" >/dev/null
fi

share() {
    mkdir -p "$CHROOT$2"
    mount --rbind "$1" "$CHROOT$2"
}
share /proc /proc
share /dev /dev
share "$ROOT" /checkout
variables=(HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 PYTHONDONTWRITEBYTECODE=1)
if [ -n "${QTECTONICS_TEST_DATA:-}" ]; then
    share "$(realpath "$QTECTONICS_TEST_DATA")" /data
    variables+=(QTECTONICS_TEST_DATA=/data)
fi
# The chroot reaches package servers as this machine does.
cp -L /etc/resolv.conf /etc/hosts "$CHROOT/etc/"
cp -L /etc/ssl/certs/ca-certificates.crt "$CHROOT/etc/host-certificates.crt"
variables+=(PIP_CERT=/etc/host-certificates.crt)
for name in http_proxy https_proxy no_proxy PIP_INDEX_URL; do
    [ -z "${!name:-}" ] || variables+=("$name=${!name}")
done
printf '#!/bin/sh\nexit 101\n' >"$CHROOT/usr/sbin/policy-rc.d" # packages must start no services
chmod +x "$CHROOT/usr/sbin/policy-rc.d"
exec chroot "$CHROOT" /usr/bin/env -i "${variables[@]}" "$@"
