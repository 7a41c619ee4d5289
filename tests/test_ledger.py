"""Each claim is a test named by its id."""

import pytest
from support import ROOT

from matchproof.theorems.ledger import select_claims


@pytest.mark.parametrize("claim", select_claims(), ids=lambda claim: claim.id)
def test_claim(claim):
    result = claim.certify()
    assert result.as_expected, result
    for found in result.counterexamples:
        assert (ROOT / "counterexamples" / found.file_name).exists(), f"run: matchproof certify {claim.id} --save"
