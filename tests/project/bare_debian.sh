#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# ./run debian [12] [13]: tries the last commit in a bare root of each Debian, as a newcomer would.
set -euo pipefail
cd "$(dirname "$0")/../.."
declare -A suites=([12]=bookworm [13]=trixie)

fail() { echo "run: $*" >&2 && exit 1; }

# Where this machine gets Debian's packages.
package_source() {
    # shellcheck disable=SC2016 # apt fills these in
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sort -u | sed -n 1p
}

# Gives the root this machine's way to the packages of apt and pip: its proxies, index and trust.
lend_settings() {
    local root=$1 index
    apt-config dump Acquire::http Acquire::https >"$root/etc/apt/apt.conf.d/50host"
    cp "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/host-certificates.crt"
    printf '[global]\ncert = /etc/host-certificates.crt\n' >"$root/etc/pip.conf"
    if index=${PIP_INDEX_URL:-$(python3 -m pip config get global.index-url 2>/dev/null)}; then
        echo "index-url = $index" >>"$root/etc/pip.conf"
    fi
}

# Runs a script in the root's clone. The mounts are in a namespace, and end with the script.
inside() {
    local proxies
    mapfile -t proxies < <(env | grep -iE '^(https?|no)_proxy=' || true)
    # shellcheck disable=SC2016 # the inner shell does
    unshare --mount bash -ec '
        mount -t proc proc "$1/proc"
        mount --rbind /dev "$1/dev"
        mount --rbind /sys "$1/sys"
        exec chroot "$@"' - "$1" env -i -C /src HOME=/root LANG=C.UTF-8 CI=true \
        PATH=/usr/sbin:/usr/bin:/sbin:/bin "${proxies[@]}" bash -ec "$2"
}

# A step that fails is reported, and its root is kept for a look.
step() {
    local title=$1 began=$SECONDS
    shift
    printf 'Debian %s: %s ... ' "$version" "$title"
    if "$@" >>"$log" 2>&1; then
        echo "passed in $((SECONDS - began)) s"
    else
        echo "FAILED; see $log" && tail -n 20 "$log"
        failed+=("$root")
    fi
}

((EUID == 0)) || fail "a bare root can be made only by root: sudo ./run debian"
(($#)) || set -- 12 13
for version; do
    [[ -v suites[$version] ]] || fail "Debian $version is not known here: give 12 or 13"
done
apt-get update -qq
source=$(package_source)
[[ $source ]] || fail "this machine's apt has no source of Debian's packages"
# The manual's list of packages is its only listing of plain text.
packages=$(sed -n '/^```text/,/^```$/{/^```/!p}' docs/install.md | xargs)
failed=()
mkdir -p out

for version; do
    root=$(mktemp -d "${TMPDIR:-/var/tmp}/diruwb-debian-$version.XXXXXX")
    chmod 755 "$root"
    log=out/debian-$version.log
    echo "Debian $version: commit $(git rev-parse --short HEAD), in $root"
    : >"$log"
    step "debootstrap" debootstrap --variant=minbase "${suites[$version]}" "$root" "$source"
    [[ ${failed[*]} != *"$root"* ]] || continue
    lend_settings "$root"
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/no-sync" # the root is thrown away anyway
    git clone --quiet --no-hardlinks . "$root/src"
    data=${DIRUWB_TEST_DATA:-../shared} # without it, the tests that need it are skipped
    [[ ! -d $data/reference ]] || cp -rL "$data" "$root/shared"
    step "./run demo" inside "$root" "./run demo"
    step "./run test" inside "$root" "./run test"
    # The routes get the packages that the manual names, and none that only ./run has brought.
    step "the manual's packages" inside "$root" "export DEBIAN_FRONTEND=noninteractive
        apt-get install -y --no-install-recommends $packages
        apt-get remove -y --autoremove ninja-build clang-format"
    step "the install routes" inside "$root" ".venv/bin/python -m pytest -m install"
    [[ ${failed[*]} == *"$root"* ]] || rm -rf --one-file-system "$root"
done
((${#failed[@]} == 0)) || fail "some steps failed. Their roots are kept: remove them when you are done"
