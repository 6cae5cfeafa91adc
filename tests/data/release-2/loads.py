"""A module that `mine.py` imports. It counts in the method's digest too."""


def kg_to_bring(instance, day, node, stock):
    """What the retailer lacks until it is open again."""
    if not instance.is_open[day, node]:
        return 0.0
    needed = instance.mean_demand[day, node]
    for later in range(day + 1, instance.days):
        if instance.is_open[later, node]:
            break
        needed += instance.mean_demand[later, node]
    return max(float(needed - stock), 0.0)
