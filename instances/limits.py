"""The largest input that is read at all."""

from lcirp.model.errors import InputError

MAX_RETAILERS = 2_000
MAX_DAYS = 366
MAX_SCENARIOS = 10_000
MAX_VEHICLE_TYPES = 100
MAX_FILE_BYTES = 50_000_000  # a workbook, unpacked too
MAX_DEMAND_VALUES = 20_000_000  # retailers × days × scenarios
MAX_LINES = 6_500_000  # more than a scenario file of the largest size can fill
MAX_LINE_LENGTH = 1_000_000
MAX_WORKBOOK_CELLS = 5_000_000
MAX_WORKBOOK_ROWS = 500_000
MAX_ORDERS = 200_000
MAX_STOPS = MAX_RETAILERS * MAX_DAYS


def check_size(where: str, retailers: int, days: int, scenarios: int = 1) -> None:
    for count, limit, what in (
        (retailers, MAX_RETAILERS, "retailers"),
        (days, MAX_DAYS, "days"),
        (scenarios, MAX_SCENARIOS, "scenarios"),
        (retailers * days * scenarios, MAX_DEMAND_VALUES, "demand values (retailers × days × scenarios)"),
    ):
        if count < 1:
            raise InputError(f"{where}: expected 1 or more {what}, got {count}")
        check_limit(where, count, limit, what)


def check_limit(where: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{where}: {count:,} {what} is past the limit of {limit:,}")
