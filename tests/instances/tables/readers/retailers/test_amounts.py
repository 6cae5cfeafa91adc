"""Which column is the demand, for which days, and in which unit."""

import pytest
from sheet_files import notes_of, one_amount, refusal, save, shop_values

import lcirp


@pytest.mark.parametrize("count", ["Qty", "Order quantity"])
@pytest.mark.parametrize("weight", ["Total weight", "Gross (kg)"])
def test_a_count_beside_a_weight_is_a_question(tmp_path, count, weight):
    header = f"{count},{weight}"
    if (count, weight) == ("Order quantity", "Gross (kg)"):  # the weight is the surer of the two anyway
        assert one_amount(tmp_path, header, "11,198").retailers[0].demand == (198,)
        return
    message = one_amount(tmp_path, header, "11,198", read=refusal)
    assert f"--column 'demand={count}' or --column 'demand={weight}'" in message
    assert one_amount(tmp_path, header, "11,198", columns={"demand": weight}).retailers[0].demand == (198,)


@pytest.mark.parametrize(
    ("header", "demand"),
    [
        ("Weekday demand,Saturday demand", (150,) * 5 + (60,)),
        ("Demand (Mon-Fri),Demand (Sat)", (150,) * 5 + (60,)),
        ("Weekday,Sat", (150,) * 5 + (60,)),
        ("Demand Mon-Thu (kg),Demand Fri (kg)", (150,) * 4 + (60,)),
        ("weekday_kg,weekend_kg", (150,) * 5 + (60, 60)),
        ("Sat,Mon to Fri", (60,) * 5 + (150,)),
        ("Demand,Mon-Fri", (150,)),
    ],
)
def test_a_column_for_several_weekdays(tmp_path, header, demand):
    assert one_amount(tmp_path, header, "150,60").retailers[0].demand == demand


def test_such_columns_give_the_weekdays(tmp_path):
    instance = one_amount(tmp_path, "Weekday demand,Saturday demand,Closed days", "150,60,Wed")
    assert shop_values(instance, "closed_days") == [("A", (3,))]


def test_a_usual_day_beside_a_saturday_is_a_question(tmp_path):
    assert "could each be demand" in one_amount(
        tmp_path, "Normal demand,Saturday demand", "9,6", read=refusal
    )


def test_tonnes_without_a_unit_bring_their_flag(tmp_path):
    path = save(tmp_path, "id,x,y,demand\ndepot,0,0,\nA,3,4,1.4\nB,1,2,2.2\nC,2,2,2.1\n")
    assert "under 1% of a vehicle" in notes_of(lcirp.load(path))
    assert "--column 'demand=demand (t)'" in notes_of(lcirp.load(path))
    assert lcirp.load(path, columns={"demand": "demand (t)"}).retailers[0].demand == (1400,)


@pytest.mark.parametrize(
    ("header", "kg"), [("Kapazität", 9), ("Quantität", 9), ("Größe t", 9000), ("总量t", 9000)]
)
def test_a_letter_after_an_accent_is_no_unit(tmp_path, header, kg):
    assert one_amount(tmp_path, header, "9", columns={"demand": header}).retailers[0].demand == (kg,)


ORDERS = "Order no,Customer,x,y,Weight (kg)\n,depot,0,0,\n1,A,3,4,120\n2,{},3,4,30\n"


@pytest.mark.parametrize(
    ("second", "settings", "days", "demand"),
    [
        ("B", {}, 1, [("A", (120,)), ("B", (30,))]),
        ("A", {}, 1, [("A", (150,))]),
        ("A", {"days": 3}, 3, [("A", (150,))]),
        ("B", {"tables.orders": False}, 7, [("A", (120,)), ("B", (30,))]),
    ],
)
def test_orders_without_dates(tmp_path, second, settings, days, demand):
    instance = lcirp.load(save(tmp_path, ORDERS.format(second)), settings=settings)
    assert instance.days == days
    assert shop_values(instance, "demand") == demand


def test_rows_that_may_be_orders(tmp_path):
    text = ORDERS.replace("Order no", "Ticket")
    assert "--set days=1" in notes_of(lcirp.load(save(tmp_path, text.format("B"))))
    path = save(tmp_path, text.format("A"))
    assert "--set tables.orders=true" in refusal(path)
    assert shop_values(lcirp.load(path, settings={"tables.orders": True}), "demand") == [("A", (150,))]
