"""Build a small flexible job shop, solve it, and read the answer."""

import shopsched

shop = shopsched.FlexibleJobShop(
    [
        {"name": "Axle", "operations": [{"Lathe": 4, "Mill": 6}, {"Mill": 3, "Drill": 5}]},
        {"name": "Bracket", "operations": [{"Mill": 5}, {"Lathe": 4, "Drill": 3}], "release": 1},
        {"name": "Cover", "operations": [{"Lathe": 3, "Drill": 6}, {"Lathe": 5, "Mill": 2}]},
    ]
)
result = shopsched.solve(shop)
print(f"makespan {result.objective}, bound {result.bound}, {result.status}")
for row in result.schedule:
    print(row.job, row.operation, row.machine, row.start, row.end)
result.write("plan.html")
