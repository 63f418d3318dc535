#!/usr/bin/env bash
# run.sh C_TEST...: runs those, the specs and pytest, in three lanes. The live specs mostly wait for
# sound, and the others give way to them. With SANITIZE it leaves out what a sanitizer has no part
# in: Python, and the specs tagged "plain", which limit the address space or build afresh.
set -u
logs=$BLIMP_BUILD/logs
rm -rf "$logs" && mkdir -p "$logs"

specs=("$BLIMP_BUILD/blimp" tests/run.lua ${SANITIZE:+--exclude-tags=plain})
path_of() { for name in "$@"; do find tests/spec -name "${name}_spec.lua"; done; }

live_specs=(play stream remote measure)
aside_specs=(install abuse experiment ${SANITIZE:+containers motion room manual})

# A virtual machine can stall for longer than a server's cycle, so these have a second try, alone.
live() {
  for spec in $(path_of "$@"); do "${specs[@]}" "$spec" || echo "$spec" >>"$logs/again"; done
}

live_program() { SPECIMENS=live tests/support/with_jack.sh "$1"; }

on_jack() {
  for test in "$@"; do
    case $test in *realtime* | *allocation*) live_program "$test" || echo "$test" >>"$logs/again" ;; esac
  done
  live "${live_specs[@]}"
}

aside() {
  for test in "$@"; do
    case $test in *realtime*) ;; *) SPECIMENS=offline nice "$test" || return ;; esac
  done
  if [ -z "${SANITIZE:-}" ]; then
    nice "$BLIMP_PYTHON" -B -m pytest -qp no:cacheprovider tests/python || return
  fi
  mapfile -t paths < <(path_of "${aside_specs[@]}")
  nice "${specs[@]}" "${paths[@]}"
}

mapfile -t others < <(path_of pipewire "${live_specs[@]}" "${aside_specs[@]}" |
  grep -vxFf - <(find tests/spec -name '*_spec.lua' | sort))

on_jack "$@" >"$logs/jack" 2>&1 &
jack=$!
aside "$@" >"$logs/aside" 2>&1 &
aside=$!
status=0
nice "${specs[@]}" "${others[@]}" || status=1
live pipewire >"$logs/pipewire" 2>&1
wait $aside || status=1
wait $jack || status=1
cat "$logs/aside" "$logs/jack" "$logs/pipewire"
if [ -e "$logs/again" ]; then
  mapfile -t again <"$logs/again"
  echo "Again, alone: ${again[*]}"
  for test in "${again[@]}"; do
    case $test in *.lua) "${specs[@]}" "$test" ;; *) live_program "$test" ;; esac || status=1
  done
fi
exit $status
