"""Every stored answer of R's: reference/cases/NAME.R writes reference/cases/NAME.json."""

import json

import pytest

from tests.support import ROOT, case_faults

CASES = [
    pytest.param(case, id=f"{path.stem}/{case['group']}/{case['name']}")
    for path in sorted((ROOT / "tests/reference/cases").glob("*.json"))
    for case in json.loads(path.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_r(case):
    assert case_faults(case) == []
