"""Screening tries a start into a drained main, and a restart into the air of a power failure."""

from vented_mains import WELL, air_valve, over_a_summit

from epasurge import screen_events

QUICK = {"max_hydrants": 0, "max_bursts": 0, "refine": 0, "test_assumptions": False}


def events(result):
    return result.tables["events"].set_index("event")


def test_a_wells_start_is_tried_with_its_riser_empty(model):
    study = {
        "pumps": [{"link": "PU", "check_valve": False}],
        "air_valves": [air_valve("WH", "50 mm", "50 mm")],
        "screen": QUICK,
    }
    result = screen_events(model(**WELL), study)
    # The column arrives at about 2.6 m/s, which is over 130 m on top of the riser's 90.
    assert events(result).pressure_max_m["pump start"] > 190
    actions = " ".join(map(str, result.summary["actions"]))
    assert "Throttle the air that leaves at WH" in actions
    assert "Start pump PU more slowly" not in actions


def test_a_restart_is_tried_only_where_a_power_failure_leaves_air(model):
    def tried(tank, **screen):
        path = model(**over_a_summit(tank=tank, curve="70 66"))
        return events(screen_events(path, {"air_valves": [air_valve()], "screen": QUICK | screen}))

    assert tried(42.5)["class"]["restart"] == "emergency"
    assert "restart" not in tried(42.5, restart_time=0).index
    assert "restart" not in tried(75).index
