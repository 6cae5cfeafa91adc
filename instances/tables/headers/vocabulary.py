"""The header names that tables are known to use, in English and Chinese. `languages.py` has more."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lcirp.instances.spelling import squash
from lcirp.instances.tables.headers.languages import RETAILER_NAMES, VEHICLE_NAMES

LOOSE = 10  # the rank of a name that may well mean something else, so that a note tells how it was read
FOREIGN = 5 * LOOSE  # that of a name in a further language, which gives way to every other guess

DAILY_KEYS = ("demand", "demand_sd")  # they may have a column, or a value, for each day


class Key(NamedTuple):
    kind: str  # of value, which says how its cells are read and which units it may have
    names: dict[str, int]  # squashed; where two columns fit, the lower rank wins
    with_unit: frozenset[str] = frozenset()  # names that count only beside a unit of the kind


def _key(kind: str, *ranks: str, loose: str = "", with_unit: str = "") -> Key:
    """Each text holds names, with spaces between them. Those of `ranks` come best first.

    In `with_unit`, a dash stands for a header that is nothing but the unit.
    """
    needing_unit = frozenset(name.strip("-") for name in with_unit.split())
    names = dict.fromkeys([*loose.split(), *needing_unit], LOOSE)
    for rank, group in enumerate(ranks):
        names |= dict.fromkeys(group.split(), rank)
    return Key(kind, names, needing_unit)


def _joined(firsts: str, lasts: str) -> str:
    """Each of the first words before each of the last. The spaces at both ends let it be added to others."""
    names = [first + last for first in firsts.split() for last in lasts.split()]
    return f" {' '.join(names)} "


def _add_foreign(keys: Mapping[str, Key], names: Mapping[str, Sequence[str]]) -> None:
    for key, groups in names.items():
        for rank, group in enumerate(groups, FOREIGN):
            for name in group.split():
                keys[key].names.setdefault(name, rank)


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
    "id": _key("text", *_ID, loose="location place point branch destination 地点"),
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
        loose="fromtime timefrom",
    ),
    "closes": _key(
        "time",
        "closes close closing closetime closingtime closesat openuntil latest latesttime latestarrival "
        "duetime duedate 结束时间 最晚时间 最晚到达时间 最晚送达时间 最晚服务时间 关门时间 营业结束时间 "
        "截止时间 右时间窗" + _joined(_WINDOW, "end close closes to until late 结束 上限 止"),
        "to until end endtime due 结束",
        loose="totime timeto",
    ),
    "window": _key("window", f"{_WINDOW} timewindows 时间窗口 配送时间窗 收货时间", "openinghours 营业时间"),
    "service_hours": _key(
        "duration",
        "service servicetime serviceduration unloading unloadingtime unload unloadtime stoptime dwelltime "
        "服务时间 服务时长 卸货时间 卸货时长 停留时间 服務時間",
    ),
    "demand": _key(
        "mass",
        _DEMAND,
        "quantity qty sales dailysales 销量 日销量 订货量",
        loose="weight load 重量 货量 配送量 送货量",
        with_unit="- volume amount order orders total gross net mass 体积 数量",
    ),
    "date": _key(
        "date",
        "date orderdate deliverydate shipdate 日期 订单日期 配送日期 送货日期",
        "day weekday deliveryday 星期",
    ),
    "unit": _key("unit", "unit uom unitofmeasure demandunit 单位 计量单位"),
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
        "per mass", "holdingcost holding storagecost 持有成本 库存成本 单位库存成本 库存持有成本"
    ),
    "daily_supply": _key("mass", "dailysupply supply 日供应量 每日供应量 供应量"),
    "shortage_cost": _key(
        "per mass",
        "shortagecost shortagepenalty 缺货成本 单位缺货成本 缺货惩罚"
        + _joined("stockout lostsale lostsales", "cost penalty"),
    ),
    "min_fill_rate": _key(
        "share",
        "最低满足率 最低服务水平" + _joined("min minimum target required", "fillrate servicelevel"),
        loose="fillrate servicelevel 满足率 服务水平",
    ),
    "closed_days": _key(
        "days",
        "closeddays closedday daysclosed closedon closingdays nodeliverydays 休息日 闭店日 停业日 不收货日",
        loose="closed dayoff daysoff nodelivery",
    ),
    "open_days": _key("days", loose="opendays openingdays daysopen deliverydays 营业日 收货日 配送日"),
    "vehicle_types": _key(
        "names",
        "vehicletypes 允许车型 可用车型 车型限制"
        + _joined("allowed permitted", "vehicles vehicletypes trucks types")
        + _joined("vehicles vehicletypes trucks", "allowed"),
        loose="vehicletype trucktype trucktypes vehicle vehicles access 车型 车辆类型",
    ),
}
_COSTS = "cost rate price eur usd gbp 成本 费用 元"
VEHICLE_KEYS = {
    "name": _key(
        "text",
        "name typename vehicletype trucktype vehiclename 车型 车辆类型 车型名称 名称",
        "type vehicle truck model class 类型 车辆",
        "id code 编号" + _joined("vehicle truck type", "id code no"),
    ),
    "plate": _key(
        "text",
        "plate plates reg rego registration vin kennzeichen matricula placa immatriculation "
        "车牌 车牌号 车牌号码"
        + _joined("licence license number registration vehicle truck", "plate")
        + _joined("plate reg registration", "no nr number")
        + _joined("vehicle truck", "reg registration"),
    ),
    "vehicles": _key(
        "count",
        "vehicles count available quantity qty howmany fleetsize units trucks 数量 车辆数 车辆数量 台数 "
        "可用数量"
        + _joined("number no num max", "ofvehicles vehicles oftrucks available")
        + _joined("vehicle vehicles", "count available"),
        loose="number",
    ),
    "capacity": _key(
        "mass",
        "capacity payload 载重 载重量 额定载重 最大载重 核载 容量 载质量"
        + _joined("max maximum", "load payload")
        + _joined("load weight vehicle", "capacity"),
        loose="load maxweight",
    ),
    "volume": _key("mass", with_unit="volume loadvolume cargovolume loadspace 容积 体积"),
    "curb_weight": _key(
        "mass", "tare 自重 整备质量 空车重量" + _joined("curb kerb empty tare unladen", "weight")
    ),
    "dispatch_cost": _key(
        "money",
        "dispatchcost fixedcost 固定成本 固定费用 发车成本 出车费"
        + _joined("costper fixedcostper", "route trip"),
    ),
    "cost_per_km": _key(
        "per length",
        "costperkm kmcost distancecost 每公里成本 每公里费用",
        with_unit=f"{_COSTS} variablecost",
    ),
    "cost_per_hour": _key(
        "per hour",
        "costperhour hourlycost hourlyrate hourlywage 每小时成本 每小时费用 时薪",
        with_unit=f"{_COSTS} wage drivercost labourcost laborcost",
    ),
    "max_hours": _key(
        "duration",
        "maxhours shift shiftlength 最长工作时间 最长时间 最大工作时长 工作时长"
        + _joined("max maximum", "shift duration time routetime routeduration workingtime working"),
        with_unit="max",
    ),
    **{
        key: _key("number", squash(key))
        for keys in (
            "engine_coefficient drag_coefficient weight_coefficient",
            "cooling_driving cooling_unloading cooling_waiting",
        )
        for key in keys.split()
    },
    "fuel_price": _key("money", "fuelprice energyprice priceperlitre priceperliter 油价 燃油价格"),
    "per_litre": _key(
        "number", "perlitre perliter co2perlitre co2perliter kgco2perlitre emissionfactor 排放因子"
    ),
}
_add_foreign(RETAILER_KEYS, RETAILER_NAMES)
_add_foreign(VEHICLE_KEYS, VEHICLE_NAMES)

_DAY = _key("count", "day period 天 日 周期 天数")
_RETAILER = _key("text", _RETAILER_WORDS, *_ID[:3])
SCENARIO_KEYS = {
    "scenario": _key("text", "scenario scenarioid scenariono scen sample 情景 场景 情景编号 场景编号"),
    "day": _DAY,
    "retailer": _RETAILER,
    "demand": RETAILER_KEYS["demand"],
    "probability": _key(
        "share",
        "probability probabilities prob proba p pr likelihood chance weighting 概率 权重 probabilidad "
        "probabilidade probabilite wahrscheinlichkeit" + _joined("scenario scen", "probability prob weight"),
    ),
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

# The two ends of a row in a list of distances.
_END_SUFFIXES = f"id code name no location point stop {_RETAILER_EN}"
_FROM = "from origin source src start 起点 始点 出发地 从"
_TO = "to destination dest dst target end 终点 目的地 到"
ORIGIN_NAMES = frozenset((_FROM + _joined(_FROM, _END_SUFFIXES)).split())
TARGET_NAMES = frozenset((_TO + _joined(_TO, _END_SUFFIXES)).split())

DEPOT_NAMES = (
    "warehouse",
    "dc",
    "distributioncentre",
    "distributioncenter",
    "配送中心",
    "仓库",
    "车场",
    "dépôt",
    "entrepôt",
    "depósito",
    "deposito",
    "almacén",
    "almacen",
    "armazém",
    "zentrallager",
    "lager",
)
TOTAL_NAMES = ("total", "totals", "sum", "grandtotal", "合计", "总计", "summe", "gesamt")
