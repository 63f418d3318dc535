#!/bin/sh
# install.sh install SONAME VERSION BUILD HEADER...    install.sh uninstall SONAME
set -eu
umask 022
soname=$2
prefix=$BLIMP_ROOT$BLIMP_PREFIX lib=$BLIMP_ROOT$BLIMP_LIBDIR lua=$BLIMP_ROOT$BLIMP_LUADIR
include=$prefix/include/blimp doc=$prefix/share/doc/blimp
completion=$prefix/share/bash-completion/completions/blimp

python_folder() {
  "$BLIMP_PYTHON" -c 'import site, sys
known = [*site.getsitepackages(), site.getusersitepackages()]
usual = "{}/lib/python{}.{}/site-packages".format(sys.argv[1], *sys.version_info)
print(next((path for path in known if path.startswith(sys.argv[1] + "/lib")), usual))' "$BLIMP_PREFIX"
}
package=
if command -v "$BLIMP_PYTHON" >/dev/null; then
  package=$BLIMP_ROOT${BLIMP_PYTHONDIR:-$(python_folder)}/blimp
fi

remove() {
  rm -f "$prefix/bin/blimp" "$prefix/share/man/man1/blimp.1" "$lib/$soname" "$lib/libblimp.so" \
    "$lib/pkgconfig/blimp.pc" "$lua/blimp.so" "$completion"
  rm -rf "$include" "$doc" ${package:+"$package"}
}

# They include each other as "core/buffer.h", which must not be looked for among a user's folders.
install_headers() {
  mkdir -p "$include"
  echo '/* The whole of libblimp. */' >"$include/blimp.h"
  for header in "$@"; do
    mkdir -p "$include/${header%/*}"
    sed 's|^#include "\(.*\)"|#include <blimp/\1>|' "engine/$header" >"$include/$header"
    echo "#include <blimp/$header>" >>"$include/blimp.h"
  done
}

describe_library() {
  cat <<END
includedir=$BLIMP_PREFIX/include
libdir=$BLIMP_LIBDIR

Name: blimp
Description: Band-limited filters, convolvers and sphere acoustics
Version: $1
Cflags: -I"\${includedir}"
Libs: -L"\${libdir}" -lblimp -lm
END
}

remove
if [ "$1" = install ]; then
  version=$3 build=$4
  shift 4
  install -D -m 755 "$build/blimp" "$prefix/bin/blimp"
  install -D -m 644 docs/blimp.1 "$prefix/share/man/man1/blimp.1"
  install -D -m 644 scripts/blimp.bash "$completion"
  install -D -m 644 "$build/$soname" "$lib/$soname"
  ln -s "$soname" "$lib/libblimp.so"
  install -D -m 644 "$build/blimp.so" "$lua/blimp.so"
  if [ "$package" ]; then install -D -m 644 -t "$package" "$build"/python/blimp/*.*; fi
  install_headers "$@"
  mkdir -p "$lib/pkgconfig" "$doc"
  describe_library "$version" >"$lib/pkgconfig/blimp.pc"
  cp -R README.md docs examples "$doc"
  echo "Installed in $prefix"
fi
if [ -z "$BLIMP_ROOT" ] && [ "$(id -u)" = 0 ]; then ldconfig || true; fi
