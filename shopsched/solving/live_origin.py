"""What a live model was built from."""

from dataclasses import dataclass

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
from shopsched.instances.scaled import Plan, Scaled
from shopsched.models.changes.changed import Built
from shopsched.models.formulation import NO_SCHEDULE, Formulation, extracted
from shopsched.models.parts import Model, Value
from shopsched.solving import lifecycle


@dataclass(frozen=True)
class Origin:
    """It is the model's attribute `origin`."""

    instance: Instance
    shop: Scaled
    formulation: Formulation
    built: Built | None  # which a model that is only to be shown does without
    details: dict[str, object]
    provable: bool  # not where the objective itself is an estimate

    def unchecked_plan_in(self, model: Model, value: Value) -> Plan:
        """The solution as it stands. Closing its gaps could break the user's constraints."""
        return extracted(self.formulation.module, model, self.shop, value)

    def plan_in(self, model: Model, value: Value) -> Plan:
        plan = self.unchecked_plan_in(model, value)
        try:
            lifecycle.checked(self.shop, plan, "the model")
        except RuntimeError as error:
            fault = str(error).partition("from the model, ")[2]
            raise InputError(f"{NO_SCHEDULE}: {fault}") from None
        return plan


def origin_of(model: Model) -> Origin:
    if not isinstance(origin := getattr(model, "origin", None), Origin):
        raise InputError(f"expected a model from `formulate`, not {model!r:.60}")
    return origin


def unit_of(model: Model) -> float:
    """What one unit of a model's objective is worth to the user."""
    return float(model.origin.shop.unit * getattr(model.data, "rate", 1))
