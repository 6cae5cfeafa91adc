"""Solomon and VRPLIB files, against costs worked out by hand."""

import math

import pytest

import lcirp

SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  2         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0    0    0     0   100    0
    1      3    4   10    20    30    5
    2      4    6    7     0    28    5
    3     -1   -3    9     0    90    5
"""
CVRP = """NAME : tiny
COMMENT : "by GEOFF: a test"
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 20
NODE_COORD_SECTION
1 0 0
2 3 4
3 4 6
4 -1 -3
DEMAND_SECTION
1 0
2 10
3 7
4 9
DEPOT_SECTION
 1
 -1
EOF
"""
MIXED = CVRP.replace("CAPACITY : 20", "VEHICLES : 3").replace(
    "DEPOT_SECTION",
    "CAPACITY_SECTION\n1 10\n2 20\n3 10\nVEHICLES_FIXED_COST_SECTION\n1 500\n2 900\n3 500\n"
    "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 50\n2 150\n3 50\nDEPOT_SECTION",
)
ROUTES = "Route #1: 1 2\nRoute #2:\t3 \nCost 1\n"
FIRST = 5 + math.sqrt(5) + math.sqrt(52)
SECOND = 2 * math.sqrt(10)


def with_section(section):
    return CVRP.replace("DEPOT_SECTION", f"{section}\nDEPOT_SECTION")


def with_matrix(layout, values):
    head = CVRP[: CVRP.index("NODE_COORD")]
    tail = CVRP[CVRP.index("DEMAND_SECTION") :]
    head = head.replace("EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}")
    return f"{head}EDGE_WEIGHT_SECTION\n{values}\n{tail}"


@pytest.fixture
def priced(tmp_path):
    def price(text, routes=ROUTES, settings=None, encoding="utf-8"):
        (tmp_path / "case.txt").write_text(text, encoding)
        (tmp_path / "case.sol").write_text(routes, encoding)
        instance = lcirp.load(tmp_path / "case.txt", settings=settings)
        return lcirp.evaluate(instance, lcirp.read_plan(tmp_path / "case.sol", instance))

    return price


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (SOLOMON, 5 + 2.2 + 7.2 + 2 * 3.1),
        (SOLOMON.replace(" 10 ", " 10.00 "), 5 + 2.2 + 7.2 + 2 * 3.1),
        (CVRP, 5 + 2 + 7 + 2 * 3),
        (CVRP.replace("2 3 4\n3 4 6", "3 4 6\n2 3 4").replace("1 0\n2 10", "2 10\n1 0"), 20),
        (CVRP.replace("EUC_2D", "CEIL_2D"), 5 + 3 + 8 + 2 * 4),
        (with_section("TIME_WINDOW_SECTION\n1 0 99\n2 0 9\n3 0 9\n4 0 9"), 20.6),
        (with_matrix("LOWER_ROW", "1 2\n4 8 16\n32"), 1 + 4 + 2 + 2 * 8),
        (with_matrix("FULL_MATRIX", "99 1 0 2 0 99\n4 0 8 0 99 0 16 0 0 99"), 1 + 4 + 8 + 2 + 16),
    ],
)
def test_each_family_has_its_own_rounding(priced, text, cost):
    evaluation = priced(text)
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(cost)


@pytest.mark.parametrize("text", [SOLOMON, CVRP])
def test_settings_apply(priced, text):
    evaluation = priced(text, settings={"distances.round": False, "fleet.capacity": 16})
    assert evaluation.cost == pytest.approx(FIRST + SECOND)
    assert [violation.rule for violation in evaluation.violations] == ["capacity"]


def test_a_file_saved_on_windows_reads_the_same(priced):
    assert priced(CVRP.replace("\n", "\r\n"), encoding="utf-16").cost == 20


@pytest.mark.parametrize(
    ("text", "routes", "rule"),
    [
        (SOLOMON.replace("28", "27"), ROUTES, "late_arrival"),
        (SOLOMON.replace("100", "39"), ROUTES, "depot_closes"),
        (SOLOMON, "Route #1: 1\nRoute #2: 2\nRoute #3: 3", "vehicles"),
        (CVRP, "Route #1: 1 2", "min_fill_rate"),
        (CVRP.replace("CAPACITY", "VEHICLES_MAX_DURATION: 13\nCAPACITY"), ROUTES, "max_hours"),
        (MIXED, ROUTES, "capacity"),
    ],
)
def test_the_rules_of_a_file_hold(priced, text, routes, rule):
    assert [violation.rule for violation in priced(text, routes).violations] == [rule]


@pytest.mark.parametrize("first_line", ["Route #1:\n", ""])
def test_a_route_of_a_mixed_fleet_is_driven_by_the_vehicle_of_its_number(priced, first_line):
    evaluation = priced(MIXED, f"{first_line}Route #2: 1 2\nRoute #3: 3\n")
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(9 + 1.5 * FIRST + 5 + 0.5 * SECOND)
    assert [vehicle.vehicles for vehicle in evaluation.instance.vehicles] == [2, 1]


def test_unit_costs_near_one_are_not_hundredths(priced):
    text = MIXED.replace("1 50\n2 150\n3 50\n", "1 1\n2 2\n3 1\n")
    assert priced(text, "Route #2: 1 2\nRoute #3: 3").cost == pytest.approx(1400 + 2 * FIRST + SECOND)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CVRP.replace(" 1\n -1", "1\n2\n-1"), "several depots"),
        (with_section("BACKHAUL_SECTION\n1 0"), "BACKHAUL_SECTION: .*backhauls"),
        (with_section("PICKUP_AND_DELIVERY_SECTION\n1 0"), "pickups"),
        (with_section("RELEASE_TIME_SECTION\n1 0"), "release times"),
        (with_section("PRIZE_SECTION\n1 0"), "prizes"),
        (with_section("COLOUR_SECTION\n1 0"), "COLOUR_SECTION: lcirp does not know"),
        (with_section("DISTANCE: 50"), "DISTANCE: .*route's distance"),
        (CVRP.replace("CVRP", "OVRP"), "open routes"),
        (CVRP.replace("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE 'GEO'"),
        (CVRP.replace("3 7\n", "3 0\n"), "node 3: .*no demand"),
        (CVRP.replace("3 7\n", "3 seven\n"), "line 15: demand: expected a number"),
        (CVRP.replace("3 7\n", "2 7\n"), "line 15: expected each node from 1 to 4 once"),
        (CVRP.replace("3 7\n", ""), "DEMAND_SECTION: expected a line for each of 4 nodes, got 3"),
        (CVRP.replace("CAPACITY : 20\n", ""), "CAPACITY: missing"),
        (with_section("CAPACITY: 30"), "line 17: expected 'CAPACITY' once"),
        (CVRP.replace("DIMENSION : 4", "DIMENSION : 30001"), "30,000 retailers is past the limit"),
        (with_matrix("LOWER_ROW", "1 2 3"), "expected 6 distances"),
        (with_matrix("LOWER_ROW", "1 2 3\n4 nan 6"), "line 10: expected a distance"),
        (SOLOMON.replace(" 10 ", " 10.5 "), "line 11: DEMAND: expected a whole number"),
        (SOLOMON.replace("    90    5", ""), "line 13: expected 7 numbers"),
        (SOLOMON.replace("CUSTOMER", "SHOPS"), "six opening lines"),
    ],
)
def test_a_file_that_cannot_be_honoured_is_refused_by_name(priced, text, message):
    with pytest.raises(lcirp.InputError, match=message):
        priced(text)


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ("Route #1: 1 4", "line 1: expected a customer from 1 to 3, got '4'"),
        ("Route #4: 1", "line 1: expected the route of a vehicle from 1 to 3"),
        ("Route #1 1 2", "line 1: expected a line such as"),
        ("Cost 5", "got none"),
    ],
)
def test_a_bad_solution_is_refused(priced, routes, message):
    with pytest.raises(lcirp.InputError, match=message):
        priced(MIXED, routes)


def test_a_dimacs_instance_may_lose_sales(tmp_path):
    path = tmp_path / "tiny.dat"
    path.write_text("3 2 50 1\n0 0 0 100 10 0\n1 3 4 0 20 0 10 0.02\n2 6 8 0 20 0 5 0.03\n")
    settings = {"dimacs.penalty_factor": 100}
    nothing = lcirp.evaluate(lcirp.load(path, settings=settings), lcirp.Plan(()))
    assert nothing.feasible
    assert nothing.cost == pytest.approx(20 * 2 + 10 * 3)
    with pytest.raises(lcirp.InputError, match="expected a DIMACS"):
        lcirp.load("paper-5x3", settings=settings)
    with pytest.raises(lcirp.InputError, match="0 or more, got -1"):
        lcirp.load(path, settings={"dimacs.penalty_factor": -1})


@pytest.mark.parametrize(
    ("text", "routes"),
    [(SOLOMON, "Route #1: 1 2\nRoute #2: 3\n"), (MIXED, "Route #1: 3\nRoute #2: 1 2\n")],
)
def test_a_solution_is_written_as_it_was_read_and_a_plan_that_it_cannot_state_is_refused(
    priced, tmp_path, text, routes
):
    evaluation = priced(text, routes)
    instance = evaluation.instance
    plan = lcirp.read_plan(tmp_path / "case.sol", instance)
    lcirp.write_plan(plan, tmp_path / "out.sol", instance)
    written, _, cost = (tmp_path / "out.sol").read_text().partition("Cost")
    assert (written, float(cost)) == (routes, pytest.approx(evaluation.cost))
    short = lcirp.Route((lcirp.Stop("1", 4),), vehicle_type=plan.days[0][0].vehicle_type)
    with pytest.raises(lcirp.InputError, match="bring the day's demand"):
        lcirp.write_plan(lcirp.Plan(((short,),)), tmp_path / "out.sol", instance)
