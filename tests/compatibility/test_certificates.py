"""A certificate of release 0.3.0 verifies for ever. Together these use every argument and rule."""

from pathlib import Path

import pytest

import shopsched

STORED = Path(__file__).parent / "release-0.3.0" / "certificates"
FOUND = {  # the objective, and the least that is certified
    "brackets": (11, 11),
    "weighted": (14, 14),
    "tardiness": (12, 12),
    "factory": (12, 12),
    "works": (111736, 65228),
    "flow": (812, 812),
    "blocking": (2428, 2428),
    "burn-in": (54, 54),
    "batch": (95, 91),
    "steel": (394, 394),
    "li-gu-5x5": (18.5, 18.5),
}


def verified(name):
    return shopsched.verify(STORED / f"{name}.json", STORED / f"{name}.certificate.json")


@pytest.mark.parametrize("name", FOUND)
def test_a_stored_certificate_gives_no_less_than_it_did(name):
    found, (objective, certified) = verified(name), FOUND[name]
    assert found.reason is None
    assert certified <= found.certified <= found.objective == objective


def test_a_stored_certificate_of_no_schedule_holds():
    assert verified("clash").status == "infeasible"
