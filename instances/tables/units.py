"""The units that headers and cells are known to use, as factors to kg, hours and km."""

import math
import re
from collections.abc import Mapping


def _units(*groups: tuple[str, float]) -> dict[str, float]:
    """Each group is the spellings of one unit, and its factor."""
    return {spelling: factor for spellings, factor in groups for spelling in spellings.split()}


def _also_a_day(units: Mapping[str, float]) -> dict[str, float]:
    """Demand is for one day anyway, so "kg a day" is kg."""
    return {name + a_day: factor for a_day in _A_DAY for name, factor in units.items()}


def _per(units: Mapping[str, float]) -> dict[str, float]:
    return {name: 1 / factor for name, factor in units.items()}


_A_DAY = ("", "day", "perday", "aday", "d", "天", "日", "每天")
_MASSES = _units(
    ("kg kgs kilo kilos kilogram kilograms kilogramme kilogrammes 公斤 千克", 1),
    (
        "t ton tons tonne tonnes tonnen tonelada toneladas mt "
        "metricton metrictons metrictonne metrictonnes 吨 噸 公吨",
        1000,
    ),
    ("g gram grams 克", 0.001),
    ("lb lbs pound pounds 磅", 0.45359237),
    ("oz ounce ounces", 0.028349523125),
    ("斤", 0.5),
)
# Goods are also measured in units whose kg only the user knows, and states as `tables.kg_per`.
COUNTED = {
    "m3": "m3 cbm cum cubicmetre cubicmetres cubicmeter cubicmeters 立方米 立方 方",
    "ft3": "ft3 cuft cft cubicfeet",
    "litre": "l ltr litre litres liter liters 升",
    "gallon": "gal gallon gallons",
    "pallet": "pallet pallets palette paletten palettes palet palets palete paletes plt plts pal 托 托盘 板",
    "cage": "cage cages rollcage rollcages trolley trolleys",
    "case": "case cases cs",
    "box": "box boxes caja cajas caixa caixas karton kartons carton cartons ctn ctns 箱 盒",
    "crate": "crate crates kiste kisten caisse caisses tray trays tote totes 筐",
    "bag": "bag bags sack sacks 袋 包",
    "piece": "piece pieces pièces stück stuck stk unidades "
    "pcs units items ea each bottles packs parcels packages colli 件 个 瓶 份",
}
_COUNTED_NAMES = {
    spelling + daily: name
    for name, spellings in COUNTED.items()
    for spelling in spellings.split()
    for daily in _A_DAY
}
_GOODS = _also_a_day(_MASSES) | dict.fromkeys(_COUNTED_NAMES, math.nan)  # NaN: see `factor_of`
_HOURS = _units(
    ("h hr hrs hour hours horas heures stunden 小时 时", 1),
    ("min mins mn minute minutes minuten minutos 分钟 分", 1 / 60),
    ("s sec secs second seconds 秒", 1 / 3600),
)
_LENGTHS = _units(
    ("km kms kilometre kilometres kilometer kilometers 公里 千米", 1),
    ("m metre metres meter meters 米", 0.001),
    ("mi mile miles 英里", 1.609344),
)
# By the kind of value that a column holds.
UNITS = {
    "mass": _GOODS,
    "duration": _HOURS,
    "time": _HOURS | {"days": 24},
    "window": _HOURS,
    "length": _LENGTHS,
    "pair": _LENGTHS,
    "degrees": _units(("deg degrees 度", 1)),
    "share": _units(("% percent pct", 0.01)),
    "per mass": _per(_GOODS),
    "per length": _per(_LENGTHS | {"100km": 100}),
    "per hour": _per(_HOURS),
}
BASE_UNITS = {
    "mass": "kg",
    "duration": "hours",
    "time": "hours",
    "window": "hours",
    "length": "km",
    "pair": "km",
    "per mass": "money a kg",
    "per length": "money a km",
    "per hour": "money an hour",
}
MONEY_KINDS = ("money", "per mass", "per length", "per hour")

_CURRENCY = re.compile(
    r"^(?:euros?|eur|usd|gbp|cny|rmb|yuan|chf|inr|jpy|aud|cad|sek|nok|dkk|pln|元)?(?:per|每)?"
)


def unit_for(kind: str, unit: str) -> str:
    """A header's unit without its currency, which changes no number: "EUR per t" is "t"."""
    return _CURRENCY.sub("", unit) if kind in MONEY_KINDS else unit


def is_counted(unit: str) -> bool:
    return unit in _COUNTED_NAMES


def factor_of(kind: str, unit: str, kg_per: Mapping[str, float]) -> float | None:
    """None for a counted unit whose kg were not stated."""
    factor = UNITS[kind][unit]
    if not math.isnan(factor):
        return factor
    kg = kg_per.get(_COUNTED_NAMES[unit])
    if kg is None:
        return None
    return kg if kind == "mass" else 1 / kg


def ask_for_kg(unit: str) -> str:
    name = _COUNTED_NAMES[unit]
    return f"lcirp plans in kg, so state the kg of one {name} with --set tables.kg_per.{name}=KG"
