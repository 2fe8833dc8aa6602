"""Where release 0.1.0 kept these. Nothing in the package imports them from here."""

from shopsched.problems.sources import formats, read

__all__ = ["formats", "read"]
