"""The header names and units that tables are known to use, in English and Chinese."""

import re
import unicodedata
from typing import NamedTuple


class Key(NamedTuple):
    kind: str
    names: dict[str, int]  # squashed; where two columns fit, the lower rank wins


def plain(text: str) -> str:
    """Without letter case and full-width forms."""
    return unicodedata.normalize("NFKC", text).casefold()


def squash(text: str) -> str:
    """Letters and digits alone, so that `Service time`, `service_time` and `ServiceTime` are one name."""
    return re.sub(r"[^\w#%]|_", "", plain(text))


def _key(kind: str, *ranks: str) -> Key:
    return Key(kind, {name: rank for rank, names in enumerate(ranks) for name in names.split()})


def _joined(firsts: str, lasts: str) -> str:
    return "".join(f" {first}{last}" for first in firsts.split() for last in lasts.split()) + " "


def _units(*groups: tuple[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in groups for name in names.split()}


_MASSES = _units(
    ("kg kgs kilo kilos kilogram kilograms 公斤 千克", 1),
    ("t ton tons tonne tonnes 吨 噸", 1000),
    ("g gram grams 克", 0.001),
    ("lb lbs pound pounds 磅", 0.45359237),
    ("斤", 0.5),
)
_HOURS = _units(
    ("h hr hrs hour hours 小时 时", 1),
    ("min mins minute minutes 分钟 分", 1 / 60),
    ("s sec secs second seconds 秒", 1 / 3600),
)
# Each kind's units, as factors to kg, hours and km.
UNITS = {
    "mass": {
        name + daily: factor
        for daily in ("", "day", "perday", "aday", "d", "天", "日", "每天")
        for name, factor in _MASSES.items()
    },
    "duration": _HOURS,
    "time": _HOURS | {"days": 24},
    "window": _HOURS,
    "length": _units(
        ("km kilometre kilometres kilometer kilometers 公里 千米", 1),
        ("m metre metres meter meters 米", 0.001),
        ("mi mile miles 英里", 1.609344),
    ),
    "degrees": _units(("deg degrees 度", 1)),
}
UNITS["pair"] = UNITS["length"]
BASE_UNITS = {
    "mass": "kg",
    "duration": "hours",
    "time": "hours",
    "window": "hours",
    "length": "km",
    "pair": "km",
}

_RETAILER_EN = "retailer shop store customer client cust outlet site node"
_RETAILER_WORDS = f"{_RETAILER_EN} 零售商 门店 店铺 商店 客户 节点 网点 站点"
_ID = (
    "id",
    "code 编号 编码 代码 編號" + _joined(f"{_RETAILER_WORDS} location", "id code 编号 编码 代码"),
    f"name 名称 名稱 店名 {_RETAILER_WORDS}" + _joined(f"{_RETAILER_WORDS} location", "name 名称"),
    _joined(_RETAILER_EN, "no nr number #"),
    "no nr number # 序号",
)
_DEMAND = (
    "demand 需求 需求量 日需求 日需求量 每日需求 每日需求量 平均需求 平均需求量 日均需求 日均需求量 需求均值"
)
_DEMAND += _joined("daily mean average avg expected", "demand") + _joined("demand", "perday day mean")
_WINDOW = "window timewindow deliverywindow tw 时间窗"

RETAILER_KEYS = {
    "id": _key("text", *_ID),
    "x": _key("length", "x xcoord xcoordinate coordx xpos easting x坐标 坐标x 横坐标"),
    "y": _key("length", "y ycoord ycoordinate coordy ypos northing y坐标 坐标y 纵坐标"),
    "latitude": _key("degrees", "latitude lat gpslat gpslatitude 纬度 緯度"),
    "longitude": _key("degrees", "longitude lon lng long gpslon gpslng gpslongitude 经度 經度"),
    "xy": _key("pair", "xy coordinatesxy 坐标xy", "coordinates coordinate coords 坐标 座标 位置坐标"),
    "latlon": _key("degree pair", "gps" + _joined("lat latitude", "lon lng long longitude")),
    "lonlat": _key("degree pair", "经纬度" + _joined("lon lng long longitude", "lat latitude")),
    "opens": _key(
        "time",
        "opens open opening opentime openingtime opensat openfrom earliest earliesttime earliestarrival "
        "readytime 开始时间 最早时间 最早到达时间 最早送达时间 最早服务时间 开门时间 营业开始时间 左时间窗"
        + _joined(_WINDOW, "start open opens from begin early 开始 下限 起"),
        "from start starttime ready 开始",
    ),
    "closes": _key(
        "time",
        "closes close closing closetime closingtime closesat openuntil latest latesttime latestarrival "
        "duetime duedate 结束时间 最晚时间 最晚到达时间 最晚送达时间 最晚服务时间 关门时间 营业结束时间 "
        "截止时间 右时间窗" + _joined(_WINDOW, "end close closes to until late 结束 上限 止"),
        "to until end endtime due 结束",
    ),
    "window": _key("window", f"{_WINDOW} timewindows 时间窗口 配送时间窗 收货时间", "openinghours 营业时间"),
    "service_hours": _key(
        "duration",
        "service servicetime serviceduration unloading unloadingtime unload unloadtime stoptime dwelltime "
        "服务时间 服务时长 卸货时间 卸货时长 停留时间 服務時間",
    ),
    "demand": _key("mass", _DEMAND, "quantity qty sales dailysales 销量 日销量 订货量"),
    "demand_sd": _key(
        "mass",
        "sd std stdev stddev standarddeviation 标准差 需求标准差 需求量标准差 sddemand"
        + _joined("demand", "sd std stdev stddev standarddeviation"),
    ),
    "stock": _key(
        "mass",
        "stock inventory onhand stockonhand 库存 库存量"
        + _joined("期初 初始 现有 当前", "库存 库存量")
        + _joined("opening initial starting start current", "stock inventory"),
    ),
    "max_stock": _key(
        "mass",
        "storagecapacity stockcapacity 最大库存 最大库存量 库存上限 库容 库存容量"
        + _joined("max maximum", "stock inventory")
        + _joined("stock inventory", "max limit"),
    ),
    "holding_cost": _key(
        "money", "holdingcost holding storagecost 持有成本 库存成本 单位库存成本 库存持有成本"
    ),
    "daily_supply": _key("mass", "dailysupply supply 日供应量 每日供应量 供应量"),
}
_DAY = _key("count", "day period 天 日 周期 天数")
_RETAILER = _key("text", _RETAILER_WORDS, *_ID[:3])
SCENARIO_KEYS = {
    "scenario": _key("text", "scenario scenarioid scenariono scen sample 情景 场景 情景编号 场景编号"),
    "day": _DAY,
    "retailer": _RETAILER,
    "demand": RETAILER_KEYS["demand"],
}
PLAN_KEYS = {
    "day": _DAY,
    "vehicle": _key("text", "vehicle route truck van 车辆 路线"),
    "order": _key("count", "order stop sequence seq 顺序"),
    "shop": _RETAILER,
    "kg_delivered": _key("mass", "kgdelivered delivered 配送量", "quantity qty kg"),
    "departs": _key("time", "departs 发车时间 发车时刻"),
    "leaves_at": _key("time", "leavesat"),
    "vehicle_type": _key("text", "vehicletype trucktype 车型 车辆类型"),
}

DEPOT_NAMES = ("warehouse", "dc", "distributioncentre", "distributioncenter", "配送中心", "仓库", "车场")
TOTAL_NAMES = ("total", "totals", "sum", "grandtotal", "合计", "总计")
