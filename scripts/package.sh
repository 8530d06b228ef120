#!/usr/bin/env bash
# Builds a tarball and a .deb in dist/, or in the directory given. The .deb needs dpkg-dev.
set -euo pipefail
umask 022

out=$(realpath -m "${1:-$(dirname "$0")/../dist}")
cd "$(dirname "$0")/.."

PCRE2_SYS_STATIC=1 cargo build --locked --release --package nodebrain-lite
built=${CARGO_TARGET_DIR:-target}/release
version=$("$built/nodebrain-lite" --version | awk 'NR == 1 { print $2 }')
# The tarball names no dependencies, so it may need only what every system has.
if readelf --dynamic "$built/nodebrain-lite" "$built/deps/libnb_baseline.so" | grep NEEDED |
    grep -Ev '\[(lib(c|m|dl|rt|pthread|gcc_s)\.so|ld-linux)' >&2; then
    echo "The build needs the libraries above, which a system may lack." >&2
    exit 1
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out"

# Lays out everything under the directory $1, for a program that will be run from the prefix $2.
lay_out() {
    local top=$1 prefix=$2
    local program=$top/bin/nodebrain-lite manual=$top/share/doc/nodebrain-lite

    install -D --strip "$built/nodebrain-lite" "$program"
    # NodeBrain does not search this directory, so its own module stays in use.
    install -D --strip -m 644 "$built/deps/libnb_baseline.so" "$top/lib/nodebrain-lite/nb_baseline.so"

    mkdir -p "$top"/lib/systemd/system "$manual"/scripts \
        "$top"/share/{bash-completion/completions,fish/vendor_completions.d,zsh/vendor-completions}
    sed "s|/usr/local/bin/|$prefix/bin/|" packaging/nodebrain-lite.service >"$top/lib/systemd/system/nodebrain-lite.service"
    "$program" manpages "$top/share/man/man1"
    gzip -9n "$top"/share/man/man1/*.1
    "$program" completions bash >"$top/share/bash-completion/completions/nodebrain-lite"
    "$program" completions fish >"$top/share/fish/vendor_completions.d/nodebrain-lite.fish"
    "$program" completions zsh >"$top/share/zsh/vendor-completions/_nodebrain-lite"

    cp -r --no-preserve=mode README.md docs profiles "$manual"
    cp -r --no-preserve=mode scripts/*.nb scripts/data "$manual/scripts"
    install -D -m 644 -t "$manual/packaging" packaging/grafana-dashboard.json packaging/nodebrain-lite.service
    find "$manual" -name 'node.state*' -delete
    install -m 644 LICENSE "$manual/copyright"
}

name=nodebrain-lite-$version-$(uname -m)
lay_out "$work/$name" /usr/local
tar --directory "$work" --sort=name --owner=0 --group=0 --create --gzip --file "$out/$name.tar.gz" "$name"
echo "$out/$name.tar.gz"

if ! command -v dpkg-shlibdeps >/dev/null; then
    echo "No .deb was built: dpkg-dev is not installed." >&2
    exit 0
fi
root=$work/debian/nodebrain-lite
lay_out "$root/usr" /usr
mkdir "$root/DEBIAN"
touch "$work/debian/control"
depends=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/nodebrain-lite" | sed 's/^shlibs:Depends=//')
cat >"$root/DEBIAN/control" <<CONTROL
Package: nodebrain-lite
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: The nodebrain-lite maintainers
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: $depends
Recommends: ca-certificates
Section: admin
Priority: optional
Description: anomaly detection with NodeBrain rules
 Runs NodeBrain rule scripts, replays history and watches live metrics.
 Its Baseline module also loads in NodeBrain itself.
CONTROL
deb=$out/nodebrain-lite_${version}_$(dpkg --print-architecture).deb
dpkg-deb --root-owner-group --build "$root" "$deb" >/dev/null
echo "$deb"
