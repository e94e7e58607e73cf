# shellcheck shell=bash
# Counting checks. A script sources this, runs its checks, and ends with `conclude`.

passed=0 failed=0 skipped=0

# check NAME COMMAND...: one check, whose output is shown only if it fails.
check() {
  local output
  if output=$("${@:2}" 2>&1); then
    echo "ok   $1"
    passed=$((passed + 1))
  else
    printf '%s\nFAIL %s\n' "$output" "$1"
    failed=$((failed + 1))
  fi
}

# skip NAME WHY: a check that cannot run here.
skip() {
  echo "skip $1: $2"
  skipped=$((skipped + 1))
}

# include COMMAND...: adds the counts of a script that ends with a line such as `conclude` prints.
include() {
  local log status=0 pattern='^([0-9]+) passed, ([0-9]+) failed(, ([0-9]+) skipped)?$'
  log=$(mktemp)
  "$@" 2>&1 | tee "$log" | { grep --line-buffered -avE "$pattern" || true; } || status=1
  if [[ $(tail -n 1 "$log") =~ $pattern ]]; then
    passed=$((passed + BASH_REMATCH[1]))
    skipped=$((skipped + ${BASH_REMATCH[4]:-0}))
    failed=$((failed + (BASH_REMATCH[2] ? BASH_REMATCH[2] : status)))
  else
    echo "FAIL $*"
    failed=$((failed + 1))
  fi
  rm -f "$log"
}

conclude() {
  if ((skipped)); then
    echo "$passed passed, $failed failed, $skipped skipped"
  else
    echo "$passed passed, $failed failed"
  fi
  ((failed == 0))
}
