"""Counts in words."""


def counted(count: float, one: str, many: str | None = None) -> str:
    """As in 1 job and 1,200 jobs. Give `many` where an s does not make the plural."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def there_are(count: int, one: str) -> str:
    return f"there {'is' if count == 1 else 'are'} {counted(count, one)}"
