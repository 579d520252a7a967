#!/usr/bin/env bash
# Usage: scripts/package.sh
# Builds a Debian package for this machine's release in build-package, and prints its path.
# DEBFULLNAME and DEBEMAIL name the maintainer, who is otherwise the user who runs this.
set -euo pipefail
# shellcheck source=common.bash
source "$(dirname "$0")/common.bash"

(($# == 0)) || usage
directory=$ROOT/build-package
stage=$directory/debian/memtablefs

# Lets other packages depend on the library, and dpkg run ldconfig for it.
describe_library() {
    local library
    library=$(find "$stage" -type f -name 'libmemtable.so.*')
    objdump --private-headers "$library" |
        sed -n "s/^ *SONAME *\(.*\)\.so\.\(.*\)/\1 \2 memtablefs (>= $version)/p" \
            >"$stage/DEBIAN/shlibs"
    echo 'activate-noawait ldconfig' >"$stage/DEBIAN/triggers"
}

write_control() {
    cat >debian/control <<TEXT
Source: memtablefs
Section: utils
Priority: optional
Maintainer: $maintainer

Package: memtablefs
Architecture: any
Depends: \${shlibs:Depends}, fuse3 (>= 3.14)
Suggests: liblz4-dev, libxxhash-dev, libzstd-dev
Description: FUSE filesystem that keeps every version of every file
 Each change gets a number, and the whole tree as it was at any number is a
 directory to browse, compare and restore from. The package includes
 libmemtable, the versioned key-value store underneath; building against it
 takes the suggested packages.
TEXT
    printf 'memtablefs (%s) unstable; urgency=medium\n\n  * Release.\n\n -- %s  %s\n' \
        "$version" "$maintainer" "$(date --rfc-email)" >debian/changelog
    find "$stage" -type f \( -path '*/usr/bin/*' -o -name '*.so.*' \) -exec dpkg-shlibdeps {} +
    dpkg-gencontrol -P"$stage"
}

install_packages build package
umask 022
export DEB_BUILD_MAINT_OPTIONS=hardening=+all
configure "$directory" --prefix=/usr -Dtests=false -Db_pie=true \
    -Dc_args="$(dpkg-buildflags --get CPPFLAGS) $(dpkg-buildflags --get CFLAGS)" \
    -Dc_link_args="$(dpkg-buildflags --get LDFLAGS)"
build "$directory"

cd "$directory"
version=$(meson introspect --projectinfo . | jq --raw-output .version)
maintainer="${DEBFULLNAME:-$(id -un)} <${DEBEMAIL:-$(id -un)@localhost}>"
package=$directory/memtablefs_${version}_$(dpkg --print-architecture).deb

rm -rf debian
quietly meson install --no-rebuild --strip --destdir "$stage"
gzip -9 --no-name --recursive "$stage/usr/share/man"
find "$ROOT/docs" -type f ! -name meson.build ! -name '*.scd' \
    -exec install -D -m 644 -t "$stage/usr/share/doc/memtablefs" {} +
(cd "$stage" && find usr -type f -exec md5sum {} +) >md5sums
install -D -m 644 md5sums "$stage/DEBIAN/md5sums"
describe_library
write_control
quietly dpkg-deb --root-owner-group --build "$stage" "$package"
echo "$package"
