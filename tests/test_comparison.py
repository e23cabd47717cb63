"""A row of the validation page can fail, and a known miss stays a miss."""

import pytest


@pytest.mark.parametrize(
    ("ours", "known_miss", "misses"),
    [(11.1, None, True), (float("nan"), None, True), (10.5, 3, False), (13.5, 3, True)],
    ids=["outside", "not a number", "a known miss that closed", "a known miss that grew"],
)
def test_a_row_that_fails_is_still_recorded(compare, ours, known_miss, misses):
    with pytest.raises(AssertionError):
        compare("Head", 10, ours, within=1, known_miss=known_miss)
    assert [row.misses for row in compare.rows] == [misses]


def test_a_known_miss_keeps_its_tolerance(compare):
    compare("Head", 10, 12, rel=0.1, known_miss=3)
    assert [(row.allowed, row.misses) for row in compare.rows] == [(1, True)]
