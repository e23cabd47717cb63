"""What `check` and `booster` say of a summit above the grade line."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from models import codes, finding, hazen_williams_loss
from summits import over_a_hill, valves, with_psv

from epasurge import check_model, design_boosters
from epasurge.api.inputs import case_of
from epasurge.case.checks import check
from epasurge.report.pages.check import draw_section

SUCTIONS = {"negative_pressure", "vapour_pressure", "crest_negative_pressure", "siphon_duty"}
RIDGE = {
    "junctions": "A 10 | B 10 | TOP 55 | TOWN 0 10",
    "reservoirs": "R 50",
    "pipes": "P1 R A 300 200 120 | P2 A B 50 200 120 | P3 B TOP 500 200 120 | "
    "P4 TOP TOWN 500 200 120",
}


def test_the_vented_duty_and_length(model):
    result = check_model(model(**over_a_hill()), valves("TOP"))
    lengths = result.tables["links"].part_full_m
    assert list(lengths[["P1", "P2", "P3"]]) == pytest.approx([0, 769, 0], abs=1)
    said = finding(result, "vented_summit")["message"]
    assert all(words in said for words in ("81.4 L/s", "49.4 m", "769.2 m", "PU can prime"))
    assert (result.verdict, codes(result) & SUCTIONS) == ("pass", set())


def test_a_psv_at_the_summit_passes(model):
    result = check_model(model(**with_psv(over_a_hill(20))))
    assert finding(result, "vented_summit")["elements"] == ["TOP"]
    assert (result.verdict, codes(result) & SUCTIONS) == ("pass", set())


def test_a_siphon_keeps_its_heads_and_has_the_vented_duty_beside_them(model):
    result = check_model(model(**over_a_hill()))
    assert result.tables["links"].flow_m3_s.max() == pytest.approx(0.0935, abs=1e-4)
    said = finding(result, "siphon_duty")["message"]
    assert all(words in said for words in ("93.5 L/s", "81.4 L/s", "769.2 m"))


@pytest.mark.parametrize("study", [{}, valves("TOP")])
def test_a_pump_that_cannot_prime_its_main_fails(model, study):
    result = check_model(model(**over_a_hill(36, curves="C1 60 33")), study)
    assert result.verdict == "fail"
    assert "lifts the water to 44 m" in finding(result, "summit_not_reached")["message"]


def test_a_surveyed_falling_leg_has_no_suction_and_is_drawn(model, profile):
    survey = profile((0, 45), (300, 43), (990, 27))
    study = valves("TOP") | {"pipes": [{"match": "P2", "profile": survey}]}
    result = check_model(path := model(**over_a_hill()), study)
    assert not codes(result) & SUCTIONS
    draw_section(check(case_of(path, study)), ax := Figure().subplots(), "si")
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert np.interp(1300, *lines["Steady grade"].T) == pytest.approx(43)
    reach = 300 + (43 - 30 - 700 * 0.004395) / (16 / 690 - 0.004395)
    ends = np.nanmin(lines["Part-full"][:, 0]), np.nanmax(lines["Part-full"][:, 0])
    assert ends == pytest.approx((1000, 1000 + reach), abs=1)


def test_a_customer_on_a_dry_stretch_has_no_supply(model):
    sections = over_a_hill(junctions="ST 0 | TOP 45 | END 38 1")
    result = check_model(model(**sections), valves("TOP"))
    assert finding(result, "dry_customers")["elements"] == ["END"]
    assert "dry_customers" in codes(result, "error")


def test_a_booster_lifts_over_a_vent_that_starves_its_zone(model):
    path, study = model(**RIDGE), valves("TOP") | {"limits": {"fire_flow": 0}}
    assert "summit_starves_zone" in codes(check_model(path, study), "error")
    result = design_boosters(path, study)
    assert result.verdict == "pass"
    lift = 55 + 2 + hazen_williams_loss(0.01, 850, 0.2, 120) - 50
    assert result.stations.head_m.iloc[0] == pytest.approx(lift, abs=0.05)
