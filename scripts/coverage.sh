#!/usr/bin/env bash
# Usage: scripts/coverage.sh
# Runs every test and prints the line coverage of engine/ and fs/, the daemon's included. The
# annotated source is in build-coverage/report/. What is killed, or runs as another user, is not
# counted.
set -euo pipefail
# shellcheck source=common.bash
source "$(dirname "$0")/common.bash"

(($# == 0)) || usage
directory=$ROOT/build-coverage

install_packages coverage
[[ ! -d $directory ]] || find "$directory" -name '*.gcda' -delete

status=0
"$ROOT/scripts/test.sh" coverage || status=$?

mkdir -p "$directory/report"
cd "$ROOT"
gcovr -j "$(nproc)" --root . --filter engine/ --filter fs/ --txt --print-summary \
    --html-details "$directory/report/index.html" "$directory"
exit "$status"
