"""A small filled workbook for a planner to start from."""

from datetime import date, datetime, time, timedelta
from typing import Any

from shopsched.files.cells.xlsx import Form
from shopsched.files.flexible_job_shop.sheets import form_of


def template_sheets(monday: date) -> dict[str, Form]:
    def day(number: int, hour: int | None = None) -> date:
        own = monday + timedelta(days=number)
        return own if hour is None else datetime.combine(own, time(hour))

    sheets: dict[str, list[list[Any]]] = {
        "Orders": [
            ["Order", "Product", "Quantity", "Release", "Due", "Deadline", "Priority"],
            ["SO-101", "Gate", 2, None, day(1), None, "High"],
            ["SO-102", "Post", 12, None, day(0), None, "Low"],
            ["SO-103", "Railing", 4, None, day(1), None, "Medium"],
            ["SO-104", "Gate", 3, None, day(1, 14), day(7), "Medium"],
            ["SO-105", "Post", 8, day(1), day(2, 14), None, "Low"],
            ["SO-106", "Railing", 3, day(1), day(2), None, "High"],
        ],
        "Routings": [
            [
                *("Product", "Operation", "Description", "Work centre", "Setup", "Time per piece"),
                *("Family", "Needs", "Lag", "Pauses"),
            ],
            ["Gate", 10, "Cut", "Saw", 0.5, 1],
            ["Gate", 20, "Weld", "Welder", 1, 3, None, "Fitter"],
            ["Gate", 30, "Paint", "Booth", 0, 1.5, "black", None, 1, "no"],
            ["Post", 10, "Cut", "Saw", 0.5, 0.25],
            ["Post", 20, "Drill", "Drill", 0.5, 0.25, None, "Fitter"],
            ["Post", 30, "Paint", "Booth", 0, 0.25, "white", None, None, "no"],
            ["Railing", 10, "Cut", "Saw", 0.5, 0.5],
            ["Railing", 20, "Drill", "Drill", 0.5, 0.5],
            ["Railing", 30, "Weld", "Welder", 1, 1.5, None, "Fitter"],
            ["Railing", 40, "Paint", "Booth", 0, 1, "white", None, 1, "no"],
        ],
        "Machines": [
            ["Work centre", "Count", "Set up for"],
            *(["Saw", 1], ["Drill", 1], ["Welder", 2], ["Booth", 1, "white"]),
        ],
        "Shifts": [
            ["Machines", "Days", "From", "To"],
            [None, "Mon-Fri", time(6), time(14)],
            ["Welder, Booth", "Mon-Fri", time(14), time(22)],
        ],
        "Closed": [["Machines", "From", "To"], ["Welder 2", day(1, 6), day(1, 12)]],
        "Setups": [
            ["Machines", "From", "To", "Time"],
            *(["Booth", "black", "white", 2], ["Booth", "white", "black", 1]),
        ],
        "Resources": [["Resource", "Capacity"], ["Fitter", 2]],
        "Settings": [
            ["Setting", "Value"],
            *(["Start", day(0, 6)], ["Objective", "weighted_tardiness"]),
        ],
    }
    return {title: form_of(title, rows, " (h)") for title, rows in sheets.items()}
