"""Where air valves go."""

import numpy as np
import pytest
from models import BODULOVO, SUMMIT, codes, finding

from epasurge import design_air_valves, simulate_surge

DN300 = {"diameter": "300 mm"}


def design(path, **air):
    return design_air_valves(path, {"air": (DN300 if path.suffix == ".csv" else {}) | air})


def required(result, *columns):
    rows = result.air_valves.query("priority == 'required'")
    return (
        list(rows[columns[0]])
        if len(columns) == 1
        else list(rows[list(columns)].itertuples(index=False, name=None))
    )


@pytest.mark.parametrize("listing", ["forwards", "backwards", "measured from the far end"])
@pytest.mark.validation("design", "Bodulovo: ARIavCAD, in Bukarica (2019)")
def test_bodulovo(compare, write, listing):
    points = BODULOVO if listing == "forwards" else BODULOVO[::-1]
    rows = [
        f"{name},{level},{294.15 - x if 'far' in listing else x:.2f}" for name, level, x in points
    ]
    result = design(
        write("b.csv", "\n".join(["name,level,chainage", *rows])),
        diameter="200 mm",
        flow="24.17 L/s",
        pressure="4.8 bar",
        fill_velocity="1 m/s",
    )
    chainage = {name: x for name, _, x in BODULOVO}
    places = sorted(chainage[name] for name in required(result, "node"))
    compare("Valves required", 2, len(places))
    compare("Chainage of the first, m", chainage["SC2"], places[0])
    compare("Chainage of the last, m", chainage["SC18"], places[-1])
    assert sorted(required(result, "node", "type", "size_mm", "count")) == [
        ("SC18", "combination", 50, 1),
        ("SC2", "combination", 50, 1),
    ]
    assert list(result.tables["washouts"].node) == ["SC7"]


@pytest.mark.parametrize(("height", "expected"), [(0.29, []), (0.31, ["S200"])])
def test_a_summit_under_one_diameter_is_ignored(profile, height, expected):
    assert required(design(profile((0, 10), (200, 10 + height), (400, 5))), "node") == expected


def test_a_summit_is_judged_by_its_prominence(profile):
    result = design(
        profile((0, 0), (100, 10), (120, 9.8), (200, 20), (300, 12), (400, 15), (500, 0))
    )
    assert required(result, "node", "reason") == [
        ("S200", "Summit, 20 m high"),
        ("S400", "Summit, 3 m high"),
    ]
    assert list(result.tables["washouts"].node) == ["S300"]


def test_a_plateau_has_one_valve_at_its_downstream_end(profile):
    assert required(design(profile((0, 0), (200, 10), (500, 10), (700, 0), every=50)), "node") == [
        "S500"
    ]


@pytest.mark.parametrize(
    ("corners", "valves"),
    [
        ([(0, 0), (1200, 24)], [(400, "air/vacuum"), (800, "air/vacuum")]),
        ([(0, 24), (1000, 0)], [(500, "release")]),
        ([(0, 0), (500, 10)], []),
        (
            [(0, 0), (200, 8), (1100, 8.5), (1300, 16)],
            [(200, "combination"), (650, "release"), (1100, "combination")],
        ),
        ([(0, 5), (900, 5)], [(0, "combination"), (450, "release"), (900, "combination")]),
        ([(0, 20), (450, 0), (900, 20)], []),
    ],
    ids=["long climb", "long descent", "short climb", "long level run", "all level", "valley"],
)
def test_long_runs(profile, corners, valves):
    assert required(design(profile(*corners)), "chainage_m", "type") == valves


@pytest.mark.parametrize(("fall", "count"), [(0.5, 7), (6, 2), (60, 1), (300, 0)])
def test_spacing_by_slope(profile, fall, count):
    assert len(required(design(profile((0, fall), (3000, 0)), spacing="slope"), "type")) == count


@pytest.mark.parametrize(
    ("corners", "valves"),
    [
        ([(0, 50), (200, 48), (400, 38)], [("combination", "advisory")]),
        ([(0, 90), (200, 88), (400, 28)], [("combination", "required")]),
        ([(0, 38), (200, 48), (400, 50)], [("air/vacuum", "advisory")]),
        ([(0, 38), (200, 40), (400, 50)], []),
        ([(0, 50), (200, 40), (400, 38)], []),
        ([(0, 50), (200, 48.2), (400, 46)], []),
    ],
    ids=["steeper", "much steeper", "flatter climb", "steeper climb", "flatter fall", "slight"],
)
def test_grade_breaks(profile, corners, valves):
    """On 30%, half of DN300's full-bore velocity is 5.6 m/s, which is 1.6 m of head."""
    found = design(profile(*corners)).air_valves
    assert list(zip(found.type, found.priority, strict=True)) == valves


def test_a_rounded_brow_is_one_break(profile):
    bend = [(200 + x, 88 - 0.01 * x - 0.0018 * x**2) for x in range(0, 101, 10)]
    assert required(design(profile((0, 90), *bend, (400, 32))), "node") == ["S200"]


ROLLING = [
    (0, 20),
    (1000, 22.1),
    (2000, 20),
    (2400, 35),
    (2700, 35),
    (3000, 10),
    (4200, 10),
    (4500, 30),
    (4800, 0),
]


@pytest.fixture(scope="module")
def valves_with_no_noise():
    """By diameter. Every seed is compared with the same design, so that is made once."""
    return {}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["uniform", "normal"])
@pytest.mark.parametrize("diameter", [0.15, 0.4])
def test_five_centimetres_of_noise_add_no_required_valve(
    profile, valves_with_no_noise, seed, kind, diameter
):
    random = np.random.default_rng(seed)
    noise = {
        "uniform": lambda n: random.uniform(-0.05, 0.05, n),
        "normal": lambda n: random.normal(0, 0.05, n),
    }[kind]
    if diameter not in valves_with_no_noise:
        clean = design(profile(*ROLLING, every=20), diameter=diameter)
        valves_with_no_noise[diameter] = len(required(clean, "type"))
    noisy = design(profile(*ROLLING, every=20, noise=noise), diameter=diameter)
    assert len(required(noisy, "type")) <= valves_with_no_noise[diameter]
    assert sum("Summit" in why and "scatter" not in why for why in required(noisy, "reason")) == 3


def test_splitting_pipes_changes_no_valve(profile):
    coarse, fine = (
        design(profile(*ROLLING, every=every), spacing_places="even") for every in (None, 35)
    )
    assert required(fine, "type", "size_mm") == required(coarse, "type", "size_mm")
    assert required(fine, "chainage_m") == pytest.approx(required(coarse, "chainage_m"))


@pytest.mark.parametrize(
    ("branch", "diameter", "summits"),
    [(10, 300, ["TEE"]), (45, 300, ["B"]), (45, 100, ["B", "TEE"])],
    ids=["falls", "rises", "rises but is small"],
)
def test_a_summit_at_a_branch(model, branch, diameter, summits):
    path = model(
        junctions=f"A 0 0 | TEE 30 0 | B {branch} 0 | C 0 30 | D 0 3",
        reservoirs="R 90",
        pipes=(
            "P0 R A 50 300 130 | P1 A TEE 300 300 130 | P2 TEE C 300 300 130 | P3 TEE B 300 "
            f"{diameter} 130 | P4 B D 300 {diameter} 130"
        ),
    )
    valves = design_air_valves(path, {"pipes": [{"match": "*", "role": "main"}]}).air_valves
    assert sorted(valves.node[valves.reason.str.startswith("Summit")]) == summits


def test_a_reservoir_is_never_a_summit(model):
    assert list(required(design(model(**SUMMIT), max_spacing=2000), "node")) == ["TOP"]


def test_parallel_mains_each_get_their_valve(model):
    path = model(
        junctions="A 0 0 | T1 30 0 | T2 30 0 | T3 30 0 | B 0 150",
        reservoirs="R 90",
        pipes="P R A 50 500 130 | "
        + " | ".join(f"U{k} A T{k} 400 300 130 | D{k} T{k} B 400 300 130" for k in (1, 2, 3)),
    )
    assert sorted(required(design(path), "node")) == ["T1", "T2", "T3"]


@pytest.mark.parametrize(("pattern", "kind"), [("1 1", "air/vacuum"), ("1 0", "combination")])
def test_a_pipe_that_reverses_is_judged_both_ways(model, pattern, kind):
    path = model(
        junctions="A 1 -40 IN | B 0 10",
        tanks="T 30 3 0 6 30 0",
        pipes="P A T 900 300 130 | Q A B 10 100 130",
        patterns=f"IN {pattern}",
        times="DURATION 1",
    )
    assert required(design(path), "type") == [kind]


def test_a_town_gets_required_valves_only_on_its_mains():
    valves = design_air_valves("hilltown").air_valves
    needed = valves.query("priority == 'required'")
    assert needed["pipe"].str.match("RISING|TRUNK").all()
    assert list(needed.node[needed.reason.str.startswith("Summit")]) == ["RM5", "RM13"]
    assert valves.set_index("node").priority["H9"] == "advisory"


AS_A_SIPHON = {"air": DN300 | {"pressure": "10 m"}, "run": {"part_full": False}}


def test_a_siphon_lets_no_air_in(profile):
    result = design_air_valves(profile((0, 0), (200, 14), (400, 0)), AS_A_SIPHON)
    assert required(result, "type") == ["release"]
    assert result.study.air_valves[0].inflow_diameter == 0
    assert {"siphon", "air_comes_out"} <= codes(result)


@pytest.mark.parametrize(("top", "boils"), [(19, False), (21, True)])
def test_a_main_above_the_reach_of_a_siphon_fails(profile, top, boils):
    """The atmosphere holds up about 10 m of water, and the grade line is just under 10 m."""
    survey = profile((0, 0), *((100 * k, top * (k == 2)) for k in range(1, 12)))
    result = design_air_valves(survey, AS_A_SIPHON)
    assert ("above_vapour_limit" in codes(result)) == boils
    assert (result.verdict == "fail") == boils


def test_a_pump_a_line_valve_and_a_meter(model):
    path = model(
        junctions="HEAD 20 0 | A 25 0 | B 25 0 | C 10 0 | END 5 40",
        reservoirs="WELL 0",
        pipes="P1 HEAD A 200 300 130 | P2 B C 200 300 130 | METER C END 5 300 130",
        pumps="U WELL HEAD HEAD H",
        valves="V A B 300 TCV 1 0",
        curves="H 40 70",
    )
    reasons = design(path, meters=["METER"]).air_valves.set_index("node").reason
    assert "pump U and its check valve" in reasons["HEAD"]
    assert "drains away from valve V" in reasons["B"]
    assert "flow meter" in reasons["C"]


def test_a_main_whose_pump_never_runs_is_sized_for_its_rated_flow(model):
    path = model(
        junctions="A 0 0 | TOP 30 0 | B 10 0",
        reservoirs="SUMP 0 | OUT 40",
        pipes="P1 A TOP 300 300 130 | P2 TOP B 300 300 130 | P3 B OUT 10 300 130",
        pumps="U SUMP A HEAD H",
        curves="H 80 45",
        status="U CLOSED",
    )
    result = design(path)
    assert required(result, "node", "air_column_separation_m3_s", "anti_slam") == [
        ("TOP", pytest.approx(0.08), True)
    ]
    assert finding(result, "pump_never_runs")["element"] == "U"


def test_the_written_study_runs_with_every_required_valve(model, tmp_path):
    result = design(model(**SUMMIT))
    surge = simulate_surge(result.save(tmp_path / "out", report=False) / "air_valves.toml")
    assert len(surge.devices) == len(required(result, "node")) > 1
    assert surge.devices.set_index("node").gas_volume_max_m3["TOP"] > 0
