"""Shares of one level differ by rounding, which a certificate's large weights magnify."""

import pytest

from fairwire import solve, verify
from fairwire.generators import generate
from fairwire.verification import improvement


def test_the_listed_weights_hold_a_level_whose_shares_differ_by_rounding(monkeypatch):
    network = generate("feeder", 500, demands="watts")
    result = solve(network, "40%", 0)
    monkeypatch.setattr(improvement, "best_gains", lambda *args: pytest.fail("it had to search"))
    assert result.status == "optimal" and verify(network, result)
