"""What the study makes of given plans and bounds: proofs, second runs, ties and the floor on emissions."""

import math
from dataclasses import replace
from itertools import product

import pytest

import lcirp
from lcirp.benchmarks.campaign import worker
from lcirp.benchmarks.campaign.running import Resources
from lcirp.benchmarks.campaign.runs import Circumstances, Outcome, Record
from lcirp.benchmarks.paper.analysis import carbon_blind
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.cases import Case, instance_of
from lcirp.benchmarks.paper.design import EXACT, Design, Task
from lcirp.benchmarks.paper.report import ladder, plots, proofs
from lcirp.benchmarks.paper.running import run_study, second_runs
from lcirp.model.errors import SolverError
from lcirp.runtime.machine import describe_machine
from lcirp.support.search import Options

BASE = Case(1, 2)
FREE = BASE.at(0.0)
DESIGN = Design(base=BASE, prices=(0.5, 1.0, 2.0, 3.5), scenarios=2, sizes=((1, 1),))


def delivering(first, second=0):
    return lcirp.Plan(tuple((lcirp.Route((lcirp.Stop("1", kg),)),) if kg else () for kg in (first, second)))


def priced(plan, case):
    return lcirp.evaluate(instance_of(case), plan)


def outcome(plan, bound, key=""):
    about = Circumstances(key=key, machine=describe_machine())
    days = plan.to_days()
    return Outcome(run=about, status="feasible", versions={}, days=days, bound=bound)


def study_of(*runs):
    """From the (case, plan, bound) of each run."""
    tasks = [Task(case, EXACT, Options(seed=seed)) for seed, (case, _, _) in enumerate(runs)]
    records = {t: Record(t.run(), outcome(*run[1:]), "") for t, run in zip(tasks, runs, strict=True)}
    return Study(DESIGN, records)


def test_a_bound_above_another_runs_plan_is_an_error_not_an_optimum():
    with pytest.raises(SolverError, match="above the cost"):
        study_of((BASE, delivering(75), 1e6), (BASE.at(0.5), delivering(0), None)).best(BASE)


@pytest.mark.parametrize(("gap", "proven"), [(0.00009, "yes"), (0.00011, "no"), (None, "no")])
def test_a_case_is_proven_by_its_bound_and_else_gets_a_second_run_from_the_best_plan(gap, proven):
    cheaper = delivering(75)
    dearer = delivering(200)
    bound = gap and priced(cheaper, BASE).cost * (1 - gap)
    study = study_of((BASE, dearer, bound), (FREE, cheaper, None))
    rows = {row["case"]: row for row in proofs.proofs_table(study).records()}
    assert rows[BASE.label]["proven"] == proven
    tasks = second_runs(study, full_service=False)
    assert {task.case.demand for task in tasks} == {"mean", "Table 6"}
    expected = [] if proven == "yes" else [(cheaper, DESIGN.proof_limit)]
    assert [(t.start, t.options.time_limit) for t in tasks if t.case == BASE] == expected


def test_a_bound_at_full_service_proves_nothing_at_the_papers():
    plan = delivering(75)
    (usual, full) = BASE.levels()
    cost = priced(plan, usual).cost
    assert study_of((usual, plan, cost)).best(full).gap == 0
    assert study_of((full, plan, cost), (usual, plan, cost / 2)).best(usual).gap == 0.5


def test_a_run_gets_its_start_and_is_known_by_it():
    plan = delivering(77)
    cold = Task(BASE.levels()[1], "branch-price", Options(1e-6))
    warm = cold._replace(start=plan).run()
    assert Outcome.model_validate_json(worker.execute(warm)).days == plan.to_days()
    assert len({cold.run().key, warm.key, replace(warm, start=delivering(76)).key}) == 3


def test_only_the_open_case_is_run_again_and_a_resumed_study_repeats_nothing(tmp_path, monkeypatch):
    plan = delivering(200)
    made = []

    def execute(_, runs):
        for run in runs:
            made.append(run)
            days = lcirp.Plan(plan.days[: run.instance.days])
            cost = lcirp.evaluate(run.instance, days).cost
            weak = run.instance.carbon.price == 0 and run.start is None
            yield run, outcome(days, cost / 2 if weak else cost, run.key).model_dump_json()

    monkeypatch.setattr(Resources, "execute", execute)
    monkeypatch.setattr(plots, "FIGURES", {})
    monkeypatch.setattr(Design, "_tasks", lambda d: (Task(c, EXACT, Options(1)) for c in d.exact_cases()))
    report = run_study(DESIGN, tmp_path, Resources(), "lcirp paper")
    # Its bound then closes the case at full service too. Scenarios get no second run.
    assert [(run.label, run.start) for run in made[len(DESIGN.runs()) :]] == [(FREE.label, plan)]
    unproven = [row["case"] for row in report.tables["proofs"].records() if row["proven"] == "no"]
    assert unproven == [level.at(0.0).label for level in DESIGN.sampled.levels()]
    made.clear()
    assert len(run_study(DESIGN, tmp_path, Resources(), "").campaign.records) == len(DESIGN.runs()) + 1
    assert made == []


def test_of_tied_blind_plans_the_cleanest_is_taken_unless_that_loses_the_proof():
    level = BASE.levels()[0]
    cheapest, tied, apart = (delivering(kg) for kg in (75, 74.99, 70))
    costs = [priced(plan, FREE).cost for plan in (cheapest, tied, apart)]
    assert costs[0] < costs[1] < costs[0] * 1.0001 < costs[2]
    assert priced(apart, FREE).emissions_kg < priced(tied, FREE).emissions_kg
    assert priced(tied, FREE).emissions_kg < priced(cheapest, FREE).emissions_kg

    def taken(bound):
        return study_of(*((FREE, plan, bound) for plan in (cheapest, tied, apart))).blind(level).plan

    assert taken(costs[0]) == taken(costs[0] / 2) == tied
    assert taken(costs[0] * (1 - 0.0000999)) == cheapest


def test_no_plan_within_a_cost_emits_less_than_the_floor():
    level = BASE.levels()[1]
    results = {p: lcirp.solve(instance_of(level.at(p)), "branch-price") for p in (0.0, *DESIGN.prices)}
    study = study_of(*((level.at(p), result.plan, result.bound) for p, result in results.items()))
    grid = [priced(delivering(*kg), level.at(0.0)) for kg in product(range(25, 101, 5), range(0, 51, 10))]
    plans = [plan for plan in grid if plan.feasible]
    margins = [plan.emissions_kg - carbon_blind.emissions_floor(study, level, plan.cost) for plan in plans]
    known = [margin for margin in margins if not math.isnan(margin)]
    assert len(known) > 5
    assert -1e-6 <= min(known) < 0.1  # it holds, and is reached
    found = carbon_blind.range_of(study, level, 0.005)
    assert found.floor <= found.least <= found.most


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (None, "with no start plan."),
        ({"origin": "none", "cost": None, "improved": False}, "with no start plan."),
        (
            {"origin": "alns", "cost": 9.0, "improved": False},
            "In 1 of its 1 run milp started from a short run of alns, and HiGHS improved that plan in 0;",
        ),
        ({"origin": "alns", "cost": 9.0, "improved": True}, "HiGHS improved that plan in 1;"),
    ],
)
def test_the_ladder_says_whether_milp_started_from_alns(start, words):
    (task,) = DESIGN.ladder_tasks(DESIGN.rungs()[0], "milp")
    stored = outcome(lcirp.Plan(((),)), None)
    stored.statistics = {} if start is None else {"start": start}
    study = Study(DESIGN, {task: Record(task.run(), stored, "")})
    assert words in ladder.exact_ladder_table(study).note
