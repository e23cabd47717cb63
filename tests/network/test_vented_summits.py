"""Vented steady states, against EPANET with a PSV at the summit, and against closed forms."""

import numpy as np
import pytest
from models import hazen_williams_loss
from plain_epanet import heads_by_time
from summits import over_a_hill, valves, with_psv

from epasurge.api.inputs import case_of
from epasurge.case.case import Case
from epasurge.case.solution_faults import unusable_state
from epasurge.network.epanet.editing import Editor
from epasurge.network.frozen import freeze
from epasurge.network.period import solve_at
from epasurge.network.steady import Flaw


def heads(state, *ids):
    return state.head[[state.network.nodes.index[name] for name in ids]]


def flow(state, link):
    return state.flow[state.network.links.index[link]]


def stretches(state):
    return [(state.network.links.ids[k], near, far) for k, near, far in state.part_full]


def vented(state):
    return set(state.network.nodes.named(state.vented_nodes))


def slope(state, link, diameter=0.3):
    return hazen_williams_loss(abs(flow(state, link)), 1, diameter, 130)


@pytest.mark.validation("solver", "A vented summit: EPANET 2.2 with a PSV set to zero there")
def test_the_pump_works_against_the_summit(compare, model, tmp_path):
    state = case_of(model(**over_a_hill()), valves("TOP")).state
    start, end = heads_by_time(model(**with_psv(over_a_hill())), tmp_path, ["ST", "END"])[0]
    lost = (start - 45) / 1000
    duty = 0.07 * np.sqrt(4 - 3 * start / 56)
    compare("Pump head, m", start, heads(state, "ST")[0], rel=0.005)
    compare("Flow, L/s", 1e3 * duty, 1e3 * flow(state, "PU"), rel=0.005)
    reach = (45 - end - 990 * lost) / (18 / 990 - lost)
    compare("Length that runs part-full, m", reach, state.part_full_length.sum(), rel=0.02)
    assert (1e3 * duty, start, reach) == pytest.approx((81.45, 49.39, 769), rel=1e-3)
    assert vented(state) == {"TOP"}


@pytest.mark.parametrize("units", ["LPS", "CMH", "GPM"])
def test_every_way_of_solving_is_vented(model, units):
    sizes = {"LPS": (300, 70), "CMH": (300, 252), "GPM": (12, 1100)}[units]
    sections = over_a_hill(20, options=f"UNITS {units}", curves=f"C1 {sizes[1]} 56")
    sections["pipes"] = sections["pipes"].replace("300", str(sizes[0]))
    case = case_of(model(**sections), valves("TOP"))
    full = solve_at(case_of(model(**with_psv(sections)), {}).network, tight=True)
    with freeze(case.network, case.state) as frozen:
        states = [frozen.solve(), case.state, *case.period.states]
        assert frozen.heads() == pytest.approx(case.state.head, abs=1e-5)
    for state in (*states, solve_at(case.network, tight=True)):
        assert state.sound
        assert heads(state, "ST", "TOP") == pytest.approx(heads(full, "ST", "TOP"), abs=1e-5)


def test_more_friction_is_vented_too(model):
    rough = solve_at(case_of(model(**over_a_hill()), valves("TOP")).network, friction=1.5)
    assert heads(rough, "ST")[0] - 45 == pytest.approx(1500 * slope(rough, "P1"), rel=1e-3)


@pytest.mark.parametrize(
    "study",
    [
        {},
        valves("TOP") | {"run": {"part_full": False}},
        valves("TOP", inflow_diameter=0.0),
        valves("TOP", opening_pressure="95 kPa"),
    ],
)
def test_a_siphon_stays_where_no_air_gets_in(model, tmp_path, study):
    path = model(**over_a_hill())
    state = case_of(path, study).state
    assert heads(state, "TOP") == pytest.approx(heads_by_time(path, tmp_path, ["TOP"])[0], abs=1e-3)
    assert not state.has_air


def test_the_vents_follow_the_study_and_idle_ones_share_the_period(model):
    bare = case_of(model(**over_a_hill()), {})
    idle = Case(bare.network, bare.study.changed(**valves("ST")))
    assert idle.period is bare.period
    opened = Case(idle.network, bare.study.changed(**valves("ST", "TOP")))
    assert vented(opened.period.states[0]) == {"TOP"}
    assert Case(opened.network, bare.study).network is bare.network
    assert not Case(opened.network, bare.study.changed(**valves("END"))).period.has_air


def test_an_edited_model_keeps_its_vents(model):
    editor = Editor(case_of(model(**over_a_hill()), valves("TOP")).network)
    editor.add_junction("NEW", 0.0, 0, 0)
    editor.move_end(0, 0, "NEW")
    editor.add_check_valve("CV", "ST", "NEW", 0.3, "")
    assert vented(solve_at(editor.finish())) == {"TOP"}


@pytest.mark.parametrize("backwards", [False, True])
def test_a_valve_on_a_surveyed_pipe(model, profile, backwards):
    corners = [(0, 0), (1000, 45), (1300, 34), (1600, 38), (2000, 25)]
    if backwards:
        corners = [(2000 - x, z) for x, z in reversed(corners)]
    ends = "END ST" if backwards else "ST END"
    path = model(
        **over_a_hill(
            junctions="ST 0 | END 25", pipes=f"P {ends} 2000 300 130 | Q END TANK 1 300 130"
        )
    )
    survey = {"pipes": [{"match": "P", "profile": profile(*corners)}]}
    state = case_of(path, survey | valves({"pipe": "P", "chainage": 1000})).state
    assert flow(state, "PU") == pytest.approx(0.08145, rel=1e-3)
    s = slope(state, "P")
    # The sag backs up from the second crest, which the air has reached.
    first, second = (45 - 38 - 600 * s) / (11 / 300 - s), (38 - 30 - 401 * s) / (13 / 400 - s)
    expected = np.array([[1000, 1000 + first], [1600, 1600 + second]])
    found = np.array([part[1:] for part in state.part_full])
    assert (2000 - found[::-1, ::-1] if backwards else found) == pytest.approx(expected, abs=1)
    sag = state.head_along(0, 700 if backwards else 1300)
    assert sag == pytest.approx(38 + 300 * s, abs=0.01)


THREE_HILLS = over_a_hill(
    junctions="ST 0 | A 45 | S1 25 {0} | B 38 | S2 22 {0} | C 30",
    reservoirs="SUMP 0 | TANK 12",
    pipes="P1 ST A 900 300 130 | P2 A S1 400 300 130 | P3 S1 B 400 300 130 | "
    "P4 B S2 400 300 130 | P5 S2 C 400 300 130 | P6 C TANK 500 300 130",
)


def three_hills(demand=0, **changes):
    return THREE_HILLS | {"junctions": THREE_HILLS["junctions"].format(demand)} | changes


@pytest.mark.parametrize("demand", [0, 9])
def test_summits_in_a_row(model, tmp_path, demand):
    sections, ids = three_hills(demand), ["ST", "A", "S1", "B", "S2", "C"]
    state = case_of(model(**sections), valves("A", "B", "C")).state
    for node in "ABC":
        sections = with_psv(sections, node)
    expected = heads_by_time(model(**sections), tmp_path, ids)[0]
    assert heads(state, *ids) == pytest.approx(expected, abs=2e-3)
    assert [part[0] for part in stretches(state)] == ["P2", "P4", "P6"]
    assert vented(state) == {"A", "B", "C"}


def test_still_water_stands_level(model):
    state = case_of(model(**three_hills(status="PU CLOSED")), valves("A")).state
    assert heads(state, "ST", "A", "S1", "B", "S2", "C") == pytest.approx([45, 45, 38, 38, 30, 30])
    assert [p[0] for p in stretches(state)] == ["P2", "P4", "P6"]
    assert state.part_full_length[[1, 3, 5]] == pytest.approx([400 * 7 / 20, 400 * 8 / 16, 500])
    assert not state.flow.any()


def test_a_stub_drains_to_the_grade_line(model):
    sections = {
        "junctions": "J 0 10 | STUB 60",
        "reservoirs": "R 50",
        "pipes": "P R J 100 300 130 | S STUB J 120 100 130",
    }
    state = case_of(model(**sections), valves("STUB")).state
    assert stretches(state) == [("S", 0, pytest.approx(2 * (60 - heads(state, "J")[0])))]
    assert (heads(state, "STUB")[0], flow(state, "S")) == (60, 0)


def test_no_water_passes_a_summit_that_the_pump_cannot_reach(model):
    state = case_of(model(**over_a_hill(36, curves="C1 60 33")), valves("TOP")).state
    assert state.sound
    assert not state.flow.any()
    assert stretches(state) == [("P2", 0, pytest.approx(990 * 9 / 12))]


def test_a_tank_follows_the_vented_flow_until_it_drowns_the_summit(model, tmp_path):
    sections = {"tanks": "TANK 30 0 0 30 12 0"} | over_a_hill(reservoirs="SUMP 0")
    sections = {"junctions": sections["junctions"]} | sections | {"times": "DURATION 8"}
    ids, states = ["ST", "TOP", "TANK"], case_of(model(**sections), valves("TOP")).period.states
    expected = heads_by_time(model(**with_psv(sections)), tmp_path, ids)
    for state in states:
        assert heads(state, *ids) == pytest.approx(expected[state.time], abs=5e-3)
    assert states[0].part_full
    assert not states[-1].part_full
    for state in (case := case_of(model(**with_psv(sections)), {})).period.states:
        assert case.network.links.named(state.summit_valves) == ["VTOP"]
    assert solve_at(case.network, 8 * 3600).summit_valves == state.summit_valves


def test_an_offtake_in_a_sag_has_the_head_that_backs_up(model, tmp_path):
    sections = three_hills(emitters="S1 2", options="UNITS LPS | ACCURACY 0.00001")
    ids, state = ["ST", "S1", "S2"], case_of(model(**sections), valves("A")).state
    for node in "ABC":
        sections = with_psv(sections, node)
    expected = heads_by_time(model(**sections), tmp_path, ids)[0]
    assert heads(state, *ids) == pytest.approx(expected, abs=2e-3)


def test_a_siphon_does_not_set_off_a_control(model):
    sections = over_a_hill(controls="LINK PU 1.2 IF NODE ST BELOW 45")
    state = case_of(model(**sections), valves("TOP")).state
    assert flow(state, "PU") == pytest.approx(0.08145, rel=1e-3)


def test_a_starved_zone_is_no_solution(model):
    sections = {
        "junctions": "TOP 55 | TOWN 0 10",
        "reservoirs": "R 50",
        "pipes": "P1 R TOP 500 200 130 | P2 TOP TOWN 500 200 130",
    }
    case = case_of(model(**sections), valves("TOP"))
    assert set(case.state.flaws) == {Flaw.DRY_SUMMIT}
    assert "cannot be met" in unusable_state(case, case.state)
    by_pressure = model(**sections, options="UNITS LPS | DEMAND MODEL PDA")
    state = case_of(by_pressure, valves("TOP")).state
    assert state.sound
    assert state.total_demand < 1e-6
    assert heads(state, "TOWN")[0] == pytest.approx(0, abs=0.01)


def test_air_in_a_suction_lift_is_no_solution(model):
    sections = over_a_hill(60, junctions="IN 3 | ST 0 | TOP 45 | END 27", pumps="PU IN ST HEAD C1")
    sections["pipes"] += " | LIFT SUMP IN 10 300 130"
    assert set(case_of(model(**sections), valves("IN")).state.flaws) == {Flaw.STRAY_AIR}


@pytest.mark.parametrize("study", [{}, valves("TOP"), valves("TOP_")])
def test_a_psv_at_the_summit_is_accepted(model, study):
    case = case_of(model(**with_psv(over_a_hill(20))), study)
    state = solve_at(case.network, tight=True)
    assert unusable_state(case, state) is None
    assert vented(state) == {"TOP", "TOP_"}
    assert case.network.links.named(state.summit_valves) == ["VTOP"]
    s = slope(state, "P2")
    assert stretches(state) == [("P2", 0, pytest.approx((25 - 1000 * s) / (28 / 990 - s), abs=0.1))]


def test_a_psv_at_the_summit_with_the_pump_off(model):
    state = case_of(model(**with_psv(over_a_hill(status="PU CLOSED"))), {}).state
    assert state.supplied.all()
    assert heads(state, "ST", "TOP", "TOP_", "END") == pytest.approx([45, 45, 45, 30])


def test_a_psv_with_a_real_setting_and_an_air_valve_beyond_it(model, tmp_path):
    path = model(**with_psv(over_a_hill(), setting=5))
    state = case_of(path, valves("TOP_")).state
    expected = heads_by_time(path, tmp_path, ["ST"])[0][0]
    assert heads(state, "ST", "TOP", "TOP_") == pytest.approx([expected, 50, 45], abs=1e-3)
    assert (vented(state), state.summit_valves) == ({"TOP_"}, ())
