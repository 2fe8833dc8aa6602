"""A real shop that can time its own plans. Unless it is large, that needs no compiled code."""

import numpy as np

from shopsched.instances.errors import InputError
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.timing.retiming import Retimer

_LARGE = 3000  # operations


class TimedShop(RealShop):
    def timed(
        self, order: Array, like: Plan, holds: Array | None = None, *, strict: bool = True
    ) -> Plan | None:
        """The earliest plan with operations in this order, and with the options, loads and sizes of
        another. One with the option -1 goes where it ends first, and none ends before its hold.

        None if a hard limit fails, unless it is not `strict` and ignores them.
        """
        retimer = Retimer(self, compiled=self.size >= _LARGE, max_lags=strict)
        plan, missed = retimer(order, like, 0 if holds is None else holds)
        return None if missed and strict else plan

    def first_plan(self) -> Plan:
        if (plan := self.greedy_plan()) is None:
            raise InputError(
                "no simple rule finds a schedule for it; use the method auto or search"
            )
        return plan

    def greedy_plan(self) -> Plan | None:
        """By earliest start; failing that job by job, by deadline."""
        free = np.full(self.size, -1)
        like = self.plan_of(free, free, self.even_pieces)
        plan = self.timed(self.in_order_of(self.head), like)
        return self.timed(self.urgent_first(), like) if plan is None else plan

    def compact(self, plan: Plan) -> Plan:
        earlier = self.timed(self.order_in(plan), plan, self.holds(plan))
        return plan if earlier is None else earlier
