"""What chosen departures save on the paper's case, in money, waiting and CO2. It uses every core."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import lcirp
from lcirp.benchmarks.suites.saved_runs import Run, complete, priced, row_of, suite_parser, write_report
from lcirp.benchmarks.tables.table import Table

SECONDS = 120
SERVICE_LEVELS = {"as published": 0, "full service": 1}
_SAVED = {"cost": "in money", "hours waiting": "hours of waiting", "kg CO2": "kg of CO2"}
_FORMATS = dict.fromkeys(("cost", "bound", "hours waiting"), ",.2f")
_FORMATS |= {"gap": ".3%", "seconds": ".1f", "kg CO2": ",.1f", "fill": ".1%"}


def figures(run: Run, out: Path) -> dict[str, object]:
    if (evaluation := priced(run, out)) is None:
        raise SystemExit(f"{run.path(out)}: the run found no plan; give it more time")
    row = row_of(run, out)
    return {
        "departure": run.instance.fleet.departure,
        **{key: row[key] for key in ("status", "cost", "bound", "gap", "seconds")},
        "hours waiting": sum(visit.wait for trip in evaluation.trips for visit in trip.visits),
        "kg CO2": evaluation.emissions_kg,
        "fill": evaluation.fill_rate,
    }


def table(title: str, opening: Run, chosen: Run, out: Path) -> Table:
    frame = pd.DataFrame([figures(opening, out), figures(chosen, out)])
    savings = []
    for column, words in _SAVED.items():
        before, after = frame[column]
        share = f" ({1 - after / before:.1%})" if before else ""
        savings.append(f"{before - after:,.2f} {words}{share}")
    note = (
        f"auto, at most {chosen.seconds:g} s a run. Chosen departures save {', '.join(savings)}. "
        "A negative saving is a rise."
    )
    return Table(title, frame, _FORMATS, note)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, None, "fleets")
    parser.add_argument("--instance", default="paper-15", help="a bundled name (default: %(default)s)")
    options = parser.parse_args(arguments)

    def run(level: str, departure: str) -> Run:
        settings = {"service.min_fill_rate": SERVICE_LEVELS[level], "fleet.departure": departure}
        instance = lcirp.load(options.instance, settings=settings)
        name = f"{instance.name} {level} {departure}".replace(" ", "-")
        return Run(name, instance, "auto", SECONDS * options.time_factor, jobs=None)

    pairs = {level: (run(level, "opening"), run(level, "chosen")) for level in SERVICE_LEVELS}
    runs = [run for pair in pairs.values() for run in pair]
    complete(runs, options.out, options.commit)
    tables = [table(f"{options.instance}, {level}", *pair, options.out) for level, pair in pairs.items()]
    write_report(options.out, "departures", tables, runs, f"departures --instance {options.instance}")


if __name__ == "__main__":
    main()
