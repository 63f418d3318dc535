#!/bin/sh
# Installs the missing Debian packages of each group named below. Where there is no apt it lists
# them. BLIMP_PACKAGES=skip turns it off, and BLIMP_PACKAGES=name fails with their names.
set -eu

# From Debian 13 on, jackd2 only recommends jack_lsp and jack_rec, in a package that 12 lacks.
jack_tools() {
  apt-cache show jackd2 2>/dev/null | grep -om 1 jack-example-tools || true
}

group() {
  case $1 in
  build) echo gcc libc6-dev pkg-config liblua5.4-dev libsndfile1-dev libfftw3-dev libgsl-dev \
    libsoxr-dev portaudio19-dev libnetcdf-dev libyaml-dev libpipewire-0.3-dev liblo-dev \
    libmicrohttpd-dev libedit2 libqhull-dev libebur128-dev libmysofa1 sound-theme-freedesktop ;;
  test) echo libcmocka-dev lua-busted lua5.4 jconvolver locales jackd2 tmux \
    libmysofa-utils netcdf-bin ffmpeg parallel gnuplot-nox fonts-dejavu-core libxml2-utils \
    git dpkg-dev sox libsox-fmt-base brutefir pipewire pipewire-alsa pipewire-pulse wireplumber \
    pulseaudio-utils libasound2-plugins dbus-daemon liblo-tools curl chromium chromium-driver \
    python3-selenium python3-pytest python3-scipy python3-pip python3-venv python3-mutagen ccache \
    strace attr mypy "$(jack_tools)" ;;
  python) echo python3-dev python3-numpy ;;
  lint) echo clang-format clang-tidy lua-check flake8 mypy libcmocka-dev libzita-convolver-dev g++ ;;
  arm) [ "$(uname -m)" = aarch64 ] || echo gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user ;;
  clang) echo clang ;;
  fuzz) echo clang libclang-rt-dev ;;
  deb) echo dpkg-dev ;;
  bench) echo jconvolver ffmpeg brutefir libzita-convolver-dev g++ python3-scipy lua5.4 time \
    pipewire pipewire-alsa pipewire-pulse wireplumber pulseaudio-utils dbus-daemon jackd2 ;;
  *) echo "no package group '$1'" >&2 && exit 2 ;;
  esac
}

[ "${BLIMP_PACKAGES:-}" = skip ] && exit 0
list_wanted() {
  wanted=
  for name in "$@"; do wanted="$wanted $(group "$name")"; done
}
list_wanted "$@"

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
  echo "There is no apt here. Make sure of the equivalents of these Debian packages:$wanted" >&2
  exit 0
fi

present=$(dpkg-query -W -f '${db:Status-Abbrev} ${Package} ${Provides}\n' | sed -n 's/^.i //p' |
  tr -s ' ,' '\n')
list_missing() {
  missing=
  for package in $wanted; do
    echo "$present" | grep -qxF "$package" || missing="$missing $package"
  done
}
list_missing
[ -z "$missing" ] && exit 0

if [ "${BLIMP_PACKAGES:-}" = name ]; then
  echo "Some Debian packages are missing. Run: sudo apt-get install$missing" >&2
  exit 1
fi

echo "Installing:$missing" >&2
sudo=
if [ "$(id -u)" != 0 ]; then
  sudo=sudo
  if ! command -v sudo >/dev/null; then
    echo "There is no sudo here. As root, run: apt-get install$missing" >&2
    exit 1
  fi
fi
$sudo apt-get update -qq || echo "apt-get update failed; trying the lists that are here" >&2
list_wanted "$@" # again, now that apt knows what this release has
list_missing
# shellcheck disable=SC2086 # a list of words
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
