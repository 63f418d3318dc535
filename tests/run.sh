#!/usr/bin/env bash
# run.sh TEST...: runs C tests, specs (files or folders) and pytest's folder, each in a process of
# its own so that one failure hides no others. The last line counts them all. Any word that begins
# with a dash is for busted.
set -u
export logs=$BLIMP_BUILD/logs
rm -rf "$logs" && mkdir -p "$logs" && logs=$(realpath "$logs")

# A report fails the run even if it comes from a child process whose status no test looks at.
for sanitizer in ASAN UBSAN TSAN; do
  options=${sanitizer}_OPTIONS
  export "$options=${!options:+${!options}:}log_path=$logs/report"
done

# Each runner leaves a line in BLIMP_RESULTS for each test: passed, failed, skipped, or stalled and
# the name of a test that failed while its sound server counted an xrun or a time-out.
run_spec() {
  # shellcheck disable=SC2086 # a list of words
  "$BLIMP_BUILD/blimp" tests/run.lua --output=tests/support/tally.lua $busted_flags "$@"
}

run_pytest() {
  "$BLIMP_PYTHON" -B -m pytest -qp no:cacheprovider -rfEp "$1"
  local status=$?
  sed -n 's/^PASSED .*/passed/p; s/^\(FAILED\|ERROR\) .*/failed/p' "$log" >"$BLIMP_RESULTS"
  return $status
}

run_cmocka() {
  CMOCKA_MESSAGE_OUTPUT=TAP "$@"
  local status=$? failure=failed
  if [ -s "$BLIMP_STALLS" ] && [ $status -lt 100 ] && ! grep -q 'with exception' "$log"; then
    failure=stalled
  fi
  sed -n "s/^\(not \)\?ok .*# SKIP.*/skipped/p; s/^ok .*/passed/p; s/^not ok [0-9].*/$failure/p" \
    "$log" >"$BLIMP_RESULTS"
  return $status
}

count() { cat /dev/null "${@:2}" | grep -c "^$1"; }

run() {
  local log=$logs/${1//[\/.]/_}${2:+.again$again} start=$SECONDS
  export BLIMP_RESULTS=$log.results BLIMP_STALLS=$log.stalls
  : >"$BLIMP_RESULTS"
  case $1 in
  *.lua) run_spec "$1" ${2:+"--filter=$2"} ;;
  jack:*) SPECIMENS=live run_cmocka tests/support/with_jack.sh "${1#jack:}" ;;
  *_test) SPECIMENS=offline run_cmocka "$1" ;;
  *) run_pytest "$1" ;;
  esac >"$log" 2>&1 </dev/null
  local status=$? failures
  failures=$(count '\(failed\|stalled\)' "$BLIMP_RESULTS")
  # It crashed, or a second try found no test to run.
  if [ $status -ge 100 ] || { [ $status != 0 ] && [ "$failures" = 0 ]; } ||
    { [ -n "${2:-}" ] && [ ! -s "$BLIMP_RESULTS" ]; }; then
    echo failed >>"$BLIMP_RESULTS"
    echo "It ended with status $status." >>"$log"
    failures=$((failures + 1))
  fi
  if [ "$failures" = 0 ]; then
    printf 'ok    %4d s  %s\n' $((SECONDS - start)) "$1"
  else
    printf 'FAIL  %4d s  %s\n%s\n' $((SECONDS - start)) "$1" "$(cat "$log")"
  fi
  if [ -z "${2:-}" ]; then
    while read -r _ name; do printf '%s\t%s\n' "$1" "${name:-.}"; done \
      < <(grep '^stalled' "$BLIMP_RESULTS") >>"$logs/stalled"
  else
    sed -i 's/^stalled.*/failed/' "$BLIMP_RESULTS"
  fi
}
export -f run run_spec run_pytest run_cmocka count

# Live tests mostly wait for sound, so they all start at once and the others give way to them. Of
# those, the project's take longest, and so go first.
live=() first=() others=()
export busted_flags=
for given in "$@"; do
  case $given in
  -*) busted_flags="$busted_flags $given" ;;
  */realtime_test) live+=("jack:$given") ;;
  */allocation_test) live+=("jack:$given") first+=("$given") ;;
  *_test) others+=("$given") ;;
  */python) first+=("$given") ;;
  *)
    mapfile -t specs < <(find "$given" -name '*_spec.lua' | sort)
    for spec in "${specs[@]:-$given}"; do
      case $spec in
      */live/*) live+=("$spec") ;;
      */project/*) first+=("$spec") ;;
      *) others+=("$spec") ;;
      esac
    done
    ;;
  esac
done

: >"$logs/stalled"
for test in "${live[@]}"; do run "$test" & done
printf '%s\n' "${first[@]}" "${others[@]}" | grep . |
  nice xargs -r -d '\n' -n 1 -P "$(nproc)" bash -c 'run "$1"' run
wait

again=0
while IFS=$'\t' read -r test name; do
  again=$((again + 1))
  echo "The sound server stalled, so this has a second try, alone: $test $name"
  run "$test" "$name"
done <"$logs/stalled"

mapfile -t reports < <(grep -lsE 'ERROR|runtime error|WARNING: Thread' "$logs"/report.*)
cat /dev/null "${reports[@]}"
passed=$(count passed "$logs"/*.results) skipped=$(count skipped "$logs"/*.results)
failed=$(($(count failed "$logs"/*.results) + ${#reports[@]}))
[ "$skipped" = 0 ] && skipped=
echo "$passed passed, $failed failed${skipped:+, $skipped skipped}"
[ "$failed" = 0 ] && [ "$passed" != 0 ]
