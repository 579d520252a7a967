#!/usr/bin/env bash
# Usage: scripts/coverage.sh
# Runs every test and prints the line coverage of engine/ and fs/, the daemon's included. The
# annotated source is in build-coverage/report/. A daemon that a test kills counts for nothing.
set -euo pipefail
# shellcheck source=common.bash
source "$(dirname "$0")/common.bash"

(($# == 0)) || usage
directory=$ROOT/build-coverage

install_packages coverage
[[ ! -d $directory ]] || find "$directory" -name '*.gcda' -delete

# Tests that run as another user cannot write their counters, and must not say so on stderr.
status=0
GCOV_ERROR_FILE=/dev/null "$ROOT/scripts/test.sh" coverage || status=$?

mkdir -p "$directory/report"
cd "$ROOT"
gcovr -j "$(nproc)" --root . --filter engine/ --filter fs/ --txt --print-summary \
    --html-details "$directory/report/index.html" "$directory"
exit "$status"
