"""Both commands, from the study that `airvalves` writes to results that open again."""

import json

import pytest
from models import area

import epasurge

SURVEY = ((0, 0), (100, 8), (200, 3), (300, 12))


@pytest.mark.parametrize(
    ("name", "flags", "table"),
    [
        ("fill", ["--flow", "10 L/s", "--no-search"], "air_valves"),
        ("drain", ["--washout", "50 mm", "--vent", "S300"], "water_left"),
    ],
)
def test_a_scheduled_survey_runs_and_its_results_open_again(command, profile, name, flags, table):
    survey = profile(*SURVEY)
    assert (
        command("airvalves", survey, "--diameter", "150 mm", "--out", "air", "--no-report")[0] == 0
    )
    output = ["--out", "out", "--no-report", "--json", "--units", "us", "--time-step", "0.01 s"]
    status, printed, errors = command(name, "air/air_valves.toml", *flags, *output)
    assert status == 0, errors
    assert json.loads(printed)["finished"]
    saved, volume = epasurge.load_results("out"), 300 * area(0.15)
    assert saved.summary["water_m3"] + saved.summary["air_m3"] == pytest.approx(volume)
    assert saved.series.water_m3.iloc[0] == pytest.approx(0 if name == "fill" else volume, abs=1e-6)
    assert saved.node["pressure"]["S100"].iloc[0] == pytest.approx(
        0 if name == "fill" else 4, abs=1e-4
    )
    if name == "fill":
        assert saved.summary["flow_m3_s"] == pytest.approx(0.01)
        assert "S100" in saved.tables[table].node.tolist()
    else:
        assert saved.summary["washout"] == {"node": "S200", "diameter_mm": pytest.approx(50)}
        assert saved.tables[table].node.tolist() == ["S0"]
        assert saved.summary["water_m3"] == pytest.approx(volume / 3, rel=0.03)


def test_the_tables_survive_a_study_file(tmp_path):
    fill = {"from": "STATION", "flow": "20 L/s", "pipes": "P*"}
    study = epasurge.Study(model="rising_main", fill=fill, drain={"at": "SADDLE"})
    for written in (study, study.changed(fill={"flow": "Supply"})):
        path = epasurge.save_study(written, tmp_path / f"{written.fill.flow}.toml")
        assert 'from = "STATION"' in path.read_text()
        assert epasurge.load_study(path) == written
