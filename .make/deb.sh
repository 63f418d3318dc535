#!/bin/sh
# deb.sh BUILD VERSION LIBRARY...: packs BUILD/deb/root, which `make install` has filled. The
# libraries are those that are loaded by a name that the build chose.
set -eu
umask 022
cd "$1/deb"
architecture=$(dpkg --print-architecture)
version=$2 loaded=
shift 2
for library; do loaded="$loaded, $(dpkg-query --search "*/$library" | sed 's/:.*//;q')"; done
set -- root/usr/bin/blimp root/usr/lib/*/libblimp.so.* root/usr/lib/*/lua/5.4/blimp.so \
  root/usr/lib/python3/dist-packages/blimp/*.so
strip --strip-unneeded "$@"
gzip -9n root/usr/share/man/man1/blimp.1

mkdir debian root/DEBIAN
: >debian/control # dpkg-shlibdeps insists on one
linked=$(dpkg-shlibdeps -O --warnings=0 "$@" | sed 's/^shlibs:Depends=//')

echo 'activate-noawait ldconfig' >root/DEBIAN/triggers
cat >root/DEBIAN/control <<END
Package: blimp
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-blimp} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk root/usr | cut -f1)
Depends: $linked$loaded, libportaudio2, libyaml-0-2, liblo7, libmicrohttpd12, libebur128-1
Recommends: libpipewire-0.3-0, libedit2, libmysofa1, python3-numpy, gnuplot-nox | gnuplot, fonts-dejavu-core
Suggests: lua5.4
Section: sound
Priority: optional
Description: audio engine for band-limited filters, convolution and sphere acoustics
 blimp turns continuous-time acoustics into digital filters, and runs them on
 files or live. This package has the program, the C library, and the Lua and
 Python modules.
END
dpkg-deb --root-owner-group --build root "../blimp_${version}_$architecture.deb"
