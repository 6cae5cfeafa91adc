"""A result in the terminal. The figures come last, where the eye is when the output ends."""

from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.model.frames import cost_rows
from lcirp.model.trips import Visit
from lcirp.report import summary
from lcirp.report.remarks import remarks_on
from lcirp.report.terminal.printing import print_items, print_table, print_text
from lcirp.support.result import Result
from lcirp.text.wording import size_of


def print_result(result: Result) -> None:
    print_text(f"{result.instance.name}: {size_of(result.instance)}", "bold")
    evaluation = result.evaluation
    if evaluation is not None:
        _print_routes(evaluation)
        _print_costs(evaluation)
        _print_violations(evaluation)
    print_text()
    print_table(["", ""], [("Status", summary.verdict(result)), *summary.figures(result).items()])
    # With a plan, the notes have been told during the run. Without one, they say why there is none.
    notes = result.notes if evaluation is None else ()
    for remark in [*notes, *remarks_on(result)]:
        print_text()
        print_text(remark)


def _print_routes(evaluation: Evaluation) -> None:
    for day in range(1, evaluation.instance.days + 1):
        trips = evaluation.trips_on(day)
        print_text()
        print_text(f"Day {day}" if trips else f"Day {day}: no deliveries", "bold")
        for trip in trips:
            print_text(f"{summary.vehicle_name(trip)}: {summary.trip_totals(trip)}", indent=2)
            print_items([_stop(visit) for visit in trip.visits], " >", indent=4)


def _stop(visit: Visit) -> str:
    return f"{visit.retailer} ({format_time(visit.arrival)}, {summary.kg(visit.delivered)} kg)"


def _print_costs(evaluation: Evaluation) -> None:
    rows = [
        (summary.part_name(part), f"{cost:,.2f}", f"{share:.1%}")
        for part, cost, share in cost_rows(evaluation.costs)
    ]
    print_text()
    print_table(["Cost part", "Cost", "Share"], rows, "lr")


def _print_violations(evaluation: Evaluation) -> None:
    if evaluation.violations:
        print_text()
        print_text("Broken rules", "bold red")
        for violation in evaluation.violations:
            print_text(violation.message, indent=2)
