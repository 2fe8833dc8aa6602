"""Its tables, text formats and flags, gathered. What only tables need loads when one is met."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING

from shopsched.files.flexible_job_shop import edits
from shopsched.files.flexible_job_shop.deadlines import DEADLINES_AS_DUE, needs_due_dates
from shopsched.files.flexible_job_shop.text import TEXT_FORMATS
from shopsched.files.layout import Claim, Flags, Layout
from shopsched.instances.base import Document, Objective
from shopsched.instances.errors import notice
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop

if TYPE_CHECKING:
    from shopsched.files.cells.xlsx import Form
    from shopsched.files.columns.draft import Draft
    from shopsched.files.columns.table import Table


class FlexibleLayout(Layout[FlexibleJobShop]):
    kind = FlexibleJobShop
    text_formats = TEXT_FORMATS
    ends = staticmethod(edits.ends)
    positions = staticmethod(edits.positions)

    def claim(self, table: Table, flags: Flags) -> Claim:
        from shopsched.files.flexible_job_shop.claim import claim

        return claim(table)

    def guess(self, draft: Draft, settings: Document) -> None:
        from shopsched.files.flexible_job_shop.guesses import guess

        guess(draft, settings)

    def from_table(self, table: Table, settings: Document) -> Document:
        from shopsched.files.flexible_job_shop.table import from_table

        return from_table(table, settings)

    def to_rows(self, shop: FlexibleJobShop) -> Iterator[Sequence[object]]:
        from shopsched.files.flexible_job_shop.sheets import to_rows

        return to_rows(shop)

    def to_sheets(self, shop: FlexibleJobShop) -> dict[str, Form] | None:
        """A textbook's shop keeps the one sheet that release 0.1.0 reads."""
        from shopsched.files.flexible_job_shop.sheets import to_sheets

        usual = all(
            job.family is None and job.quantity == job.sublots == job.size == 1 for job in shop.jobs
        )
        rules = (
            shop.resources,
            shop.initial,
            shop.calendars,
            shop.setups,
            shop.transport,
            shop.materials,
        )
        real = any((shop.unit, shop.features, shop.has_long_operations, *rules))
        return to_sheets(shop) if real or not usual else None

    def template(self, monday: date) -> dict[str, Form]:
        from shopsched.files.flexible_job_shop.template import template_sheets

        return template_sheets(monday)

    def aimed(self, shop: FlexibleJobShop, objective: Objective) -> FlexibleJobShop:
        jobs, undated = shop.jobs, all(job.due is None for job in shop.jobs)
        if shop.origin and undated and needs_due_dates(objective) and "deadline" in shop.features:
            notice(DEADLINES_AS_DUE)
            jobs = tuple(dataclasses.replace(job, due=job.deadline, deadline=None) for job in jobs)
        return shop.replace(jobs=jobs, objective=objective)
