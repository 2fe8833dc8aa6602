"""What the reader left unused or doubted, as every output gives it first."""

from shopsched.instances.base import Instance


def warnings_of(shop: Instance) -> tuple[str, ...]:
    return shop.origin.warnings if shop.origin else ()


def warning_rows(shop: Instance) -> list[tuple[str, str]]:
    return [("warning", each) for each in warnings_of(shop)]


def warning_lines(shop: Instance) -> list[str]:
    return [f"warning  {each}" for each in warnings_of(shop)]


def warning_sheets(shop: Instance) -> dict[str, list[list[object]]]:
    rows: list[list[object]] = [[each] for each in warnings_of(shop)]
    return {"Warnings": [["warning"], *rows]} if rows else {}


def reading_details(shop: Instance) -> dict[str, object]:
    """For JSON, under the keys that a result has."""
    lists = {"warnings": warnings_of(shop), "unused": shop.origin.unused if shop.origin else ()}
    details = {key: list(each) for key, each in lists.items() if each}
    return {"details": details} if details else {}
