"""A dated shop whose one best plan is worked out by hand.

Friday: A is fixed on the saw from 06:00 to 09:00. A setup of an hour follows. B is cut from 10:00,
pauses over the weekend, and ends on Monday at 07:00. After an hour it is milled until 10:00.
"""

import shopsched

SHOP = shopsched.FlexibleJobShop(
    [
        {
            "name": "A",
            "due": "2027-01-08T12:00",
            "operations": [{"times": {"Saw": 3}, "fixed": {"machine": "Saw", "start": 0}}],
        },
        {
            "name": "<b>B</b>",
            "due": "2027-01-08",
            "operations": [
                {"name": "0010 Cut", "times": {"Saw": 5}},
                {
                    "name": "0020",
                    "times": {"Mill/1": 2, "Jobs": 7 / 3},
                    "lag": 1,
                    "needs": {"Fitter": 1},
                },
            ],
        },
    ],
    objective="weighted_tardiness",
    start="2027-01-08T06:00",
    unit="hour",
    resources={"Fitter": 2},
    calendars=[{"shifts": [{"days": "Mon-Fri", "from": "06:00", "to": "14:00"}]}],
    setups=[{"machines": ["Saw"], "from": "A", "time": 1}],
)


def plan_of(shop):
    return shopsched.solve(shop, "cpsat", workers=1)
