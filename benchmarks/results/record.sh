#!/bin/bash
# Records benchmarks anew from this checkout. Run it from the project's folder, on two idle cores.
#   DIMACS=FOLDER ROUTING=FOLDER benchmarks/results/record.sh [NAME...]
# With BASELINE=PYTHON and BASELINE_NAME=NAME, bounds, proofs and seeded run that lcirp beside this one.
set -euo pipefail
results=benchmarks/results
python=.venv/bin/python

suite() { "$python" -m "lcirp.benchmarks.suites.$1" "${@:2}"; }
beside_baseline() {
    if [[ -n ${BASELINE:-} ]]; then
        suite "$@" --baseline "$BASELINE" "${BASELINE_NAME:?name the baseline, such as by its commit}"
    else
        suite "$@"
    fi
}

# Runs two commands at once, each with the arguments that follow them.
side_by_side() {
    "$1" "${@:3}" & first=$!
    "$2" "${@:3}"
    wait "$first"
}
first_half() { suite "$@" --half 1; }
second_half() { suite "$@" --half 2; }
halves() { side_by_side first_half second_half "$@"; }

alns_first_core() {
    suite alns_dimacs "$DIMACS" --suite large --time-limit 150
    suite alns_pyvrp daily --time-limit 20 --seeds 1
}
alns_second_core() {
    suite alns_dimacs "$DIMACS" --suite small
    suite alns_paper --tsga-seeds 3
    suite alns_paper --scenarios 50 --time-limit 60 --seeds 2 --proof-limit 90
    suite alns_pyvrp routing
    suite alns_scale
}

# Runs an lcirp command on paper-15, and writes a page that names the commit.
on_paper_case() {
    local name=$1 table=$2
    "$python" -m lcirp "$name" paper-15 --out "$results/$name"
    rm -f "$results/$name/report.html"
    cat > "$results/$name/README.md" <<PAGE
# \`lcirp $name paper-15\`

[The table](${table}.md) was measured at commit $(git rev-parse --short HEAD). [\`${table}.json\`](${table}.json) has the options
and the machine, and [the manual](../../../docs/$name.md) explains the files.
PAGE
}

record() {
    # A suite resumes from the runs that it finds, so those of the last record must go.
    rm -rf "${results:?}/$1/plans" "${results:?}/$1/unrecorded" "${results:?}/$1/runs.csv"
    case $1 in
        alns) side_by_side alns_first_core alns_second_core ;;
        bounds) beside_baseline bounds $results/bounds --unlike $results/proofs/cases --dimacs "$DIMACS" ;;
        compare) on_paper_case compare comparison ;;
        dimacs-records) halves dimacs_records "$DIMACS" ;;
        enumeration) "$python" tests/cross_check.py $results/enumeration 300 "$(git rev-parse --short HEAD)" ;;
        fleets) halves fleet_examples tests/data/fleets && suite departures ;;
        front) suite paper_front ;;
        lost-sales) halves lost_sales "$DIMACS" ;;
        milp) suite milp_ladder ;;
        paper) "$python" -m lcirp paper --out $results/paper && rm -r $results/paper/plans ;;
        proofs) beside_baseline proofs $results/proofs --dimacs "$DIMACS" ;;
        readings) halves tsga_readings --skip literal ;;
        routing) halves public_routing "$ROUTING" ;;
        seeded) beside_baseline seeded $results/seeded ;;
        simulate) on_paper_case simulate simulation ;;
        small-cases) suite alns_small ;;
    esac
}

all=(alns bounds compare dimacs-records enumeration fleets front lost-sales milp proofs readings paper routing seeded simulate small-cases)
: "${DIMACS:?name the folder of the DIMACS files}" "${ROUTING:?name the folder of the routing files}"
for name in "${@:-${all[@]}}"; do
    [[ " ${all[*]} " == *" $name "* ]] || { echo "expected one of: ${all[*]}; got $name" >&2; exit 2; }
done
for name in "${@:-${all[@]}}"; do
    mkdir -p "$results/$name"
    record "$name"
done
