"""Headers of a retailer table that the vocabulary does not settle alone, such as `STORE_LATITUDE`.

`review.py` keeps such a guess only where no sure column does the job and the cells bear it out.
"""

import re
import shlex
from collections.abc import Collection, Iterator
from typing import NamedTuple

from lcirp.instances.checks.unmodelled import not_modelled
from lcirp.instances.spelling import LETTER, plain, squash
from lcirp.instances.tables.cells import looks_numeric
from lcirp.instances.tables.headers.meaning import Meaning, meaning_of, unit_in
from lcirp.instances.tables.headers.vocabulary import FOREIGN, LOOSE, RETAILER_KEYS
from lcirp.instances.tables.units import UNITS, is_counted

# The columns that hold two keys in one cell.
PAIRS = {
    "xy": ("x", "y"),
    "latlon": ("latitude", "longitude"),
    "lonlat": ("longitude", "latitude"),
    "window": ("opens", "closes"),
}
PLACES = ("x", "y", "latitude", "longitude", "xy", "latlon", "lonlat")
NEEDED_KEYS = ("id", "demand", *PLACES)  # without them a table is refused, so any prefix is worth a guess
PREFIXED = 6  # added to the rank of a known word after a prefix that only says whose it is

# Such prefixes, squashed.
_OWNERS = re.compile(
    "(retailer|shop|store|customer|client|cust|outlet|site|node|location|loc|delivery|deliv|point|stop|drop"
    "|dest|destination|shipto|consignee|branch|account|pos|gps|geo|addr|address|daily|avg|average|mean|s"
    "|expected|estimated|planned|各|的|地理|位置|零售|配送|需求|客户|顾客|销售|收货|送货|门店|店铺|商店|超市|便利店"
    "|站|网|节|点|商|日均|每日|平均)+"
)
# Words that make a known one mean something else.
_OTHERS = re.compile(
    r"\b(min|minimum|max|maximum|peak|last|prev|previous|old|lost|unmet|tare|empty|limit|week|weekly|wk"
    r"|month|monthly|year|yearly|annual|zip|post|postal|phone|tel|area|region|zone|city|country|street"
    r"|house|tax|vat|sku|item|product|vehicle|truck|route|driver|contact|manager|depot|warehouse|origin"
    r"|from|per|unit|of|value)\b|最|周|月|年|邮|电话|区|车|司机|商品|产品|仓库|联系"
)
_WEIGHT_OF_ONE = re.compile("(unit|case|item|piece)weight|(weight|kg)(per|each)(?!day|week)")


class _Split(NamedTuple):
    extra: str  # the words taken off a header
    rest: str
    is_prefix: bool  # they stood in front


def guess_meaning(header: str) -> Meaning | None:
    """The meaning of a header that is a known name with more words."""
    if looks_numeric(header) or len(header) > 60 or not_modelled(header):
        return None
    for split in _splits(header):
        meaning = meaning_of(split.rest, RETAILER_KEYS, by_day=split.is_prefix)
        if meaning is None:
            continue
        is_only_a_day = meaning.day and meaning.rank == 1
        is_only_a_unit = squash(split.rest) in UNITS["mass"]
        if is_only_a_day or is_only_a_unit:
            continue
        if split.is_prefix and _OWNERS.fullmatch(squash(split.extra)):
            return meaning if meaning.is_loose else meaning._replace(rank=meaning.rank + PREFIXED)
        if _is_worth_a_guess(meaning, split):
            return _as_loose(meaning, split.extra)
    return None


def _splits(header: str) -> Iterator[_Split]:
    """Each way to take words off the header's front, and then all but its first word off its end."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", header)  # StoreLatitude
    text = plain(spaced).replace("_", " ")
    before_brackets = re.split(r"[(\[【]", text)[0]
    # In Chinese, each character.
    word_starts = re.finditer(rf"(?<!{LETTER}|\d){LETTER}|(?!{LETTER})[^\W\d]", before_brackets)
    cuts = [match.start() for match in word_starts][1:]
    for cut in cuts:
        yield _Split(text[:cut], text[cut:], is_prefix=True)
    if cuts:
        yield _Split(text[cuts[0] :], text[: cuts[0]], is_prefix=False)


def _is_worth_a_guess(meaning: Meaning, split: _Split) -> bool:
    """Where the extra words are not known to be harmless."""
    guessable = NEEDED_KEYS if split.is_prefix else ("latitude", "longitude")
    if meaning.key not in guessable or meaning.day or meaning.rank >= FOREIGN:
        return False
    if meaning.key == "id" and re.search("order|invoice|订单", split.extra):
        return False
    return not _OTHERS.search(split.extra)


def _as_loose(meaning: Meaning, extra: str) -> Meaning:
    unit = meaning.unit
    if not unit and meaning.key == "demand":
        unit = unit_in(extra, "mass")
    penalty = 2 * LOOSE if is_counted(unit) else LOOSE  # kg beat pallets here too
    return meaning._replace(rank=meaning.rank + penalty, unit=unit)


def why_ignored(header: str, used: Collection[str]) -> str | None:
    """For a column whose header is understood, and which is left out all the same."""
    meaning = meaning_of(header, RETAILER_KEYS)
    if meaning and meaning.key == "date" and "date" not in used:
        option = "--column " + shlex.quote(f"date={header}")
        return (
            "each row is read as a shop, with its demand for every day. If each is an order for one day: "
            f"{option}"
        )
    if meaning and meaning.key == "vehicle_types":
        return (
            "it needs vehicle types, as from --set vehicle_types=FILE, and no other column that names them."
        )
    if meaning and RETAILER_KEYS[meaning.key].kind == "days":
        return "it counts only as a list of weekdays, once day 1 is known, as by --set first_weekday=Mon"
    if _WEIGHT_OF_ONE.search(squash(header)):
        return (
            "no amount is multiplied by it. If the demand counts cases, put (cases) in its header, and "
            "--set tables.kg_per.case=KG"
        )
    cause = not_modelled(header)
    return f"{cause}." if cause else None
