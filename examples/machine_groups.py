"""A job shop with groups of identical machines, by the genetic algorithm and then with a proof."""

import shopsched

GROUPS = {"Lathe": 2, "Mill": 3, "Grinder": 1}
ROUTES = {
    "Shaft": [("Lathe", 8), ("Mill", 6), ("Grinder", 3)],
    "Gear": [("Lathe", 5), ("Mill", 12), ("Grinder", 2)],
    "Housing": [("Mill", 14), ("Lathe", 6)],
    "Flange": [("Lathe", 7), ("Grinder", 4), ("Mill", 5)],
    "Lever": [("Mill", 9), ("Grinder", 3), ("Lathe", 4)],
    "Pulley": [("Mill", 7), ("Lathe", 9), ("Grinder", 2)],
}


def on_any(group, time):
    """An operation that takes the same time on every machine of its group."""
    return {f"{group} {number + 1}": time for number in range(GROUPS[group])}


shop = shopsched.FlexibleJobShop(
    [
        {"name": name, "operations": [on_any(group, time) for group, time in route]}
        for name, route in ROUTES.items()
    ]
)
evolved = shopsched.solve(shop, "ga", seed=1)
for row in evolved.schedule:
    print(row.job, row.operation, row.machine, row.start, row.end)
proven = shopsched.solve(shop, warm_start=evolved)
print(f"ga: makespan {evolved.objective}; auto: makespan {proven.objective}, {proven.status}")
