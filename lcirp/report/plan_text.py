"""A result in the terminal. The figures come last, where the eye is when the output ends."""

from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.model.frames import cost_rows
from lcirp.report import summary
from lcirp.report.terminal import print_items, print_table, print_text
from lcirp.support.result import Result
from lcirp.text.wording import size_of


def print_result(result: Result) -> None:
    print_text(f"{result.instance.name}: {size_of(result.instance)}", "bold")
    evaluation = result.evaluation
    if evaluation is not None:
        _print_routes(evaluation)
        print_text()
        costs = [
            (summary.part_name(part), f"{cost:,.2f}", f"{share:.1%}")
            for part, cost, share in cost_rows(evaluation.costs)
        ]
        print_table(["Cost part", "Cost", "Share"], costs, "lr")
        if evaluation.violations:
            print_text()
            print_text("Broken rules", "bold red")
            for violation in evaluation.violations:
                print_text(violation.message, indent=2)
    print_text()
    print_table(["", ""], [("Status", summary.verdict(result)), *summary.figures(result).items()])
    for remark in [*(result.notes if evaluation is None else ()), *summary.remarks(result)]:
        print_text()
        print_text(remark)


def _print_routes(evaluation: Evaluation) -> None:
    for day in range(1, evaluation.instance.days + 1):
        trips = evaluation.trips_on(day)
        print_text()
        print_text(f"Day {day}" if trips else f"Day {day}: no deliveries", "bold")
        for trip in trips:
            print_text(f"{summary.vehicle_name(trip)}: {summary.trip_totals(trip)}", indent=2)
            stops = [
                f"{v.retailer} ({format_time(v.arrival)}, {summary.kg(v.delivered)} kg)" for v in trip.visits
            ]
            print_items(stops, " >", indent=4)
