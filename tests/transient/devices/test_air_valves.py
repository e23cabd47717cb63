"""The air valve's boundary: its orifices, curves, discs and springs, and its figures."""

import numpy as np
import pytest
from models import SUMMIT, G, area, codes, finding, run, summit_study, trip
from scipy.integrate import solve_ivp

from epasurge import fit_inflow_area, simulate_surge


def summit(model, step=0.01, **valve):
    """With vapour cavities, as in the solver that gave the outside answers."""
    study = summit_study(step=step, cavitation="vapour") | {"air_valves": [{"node": "TOP"} | valve]}
    return simulate_surge(model(**SUMMIT), study)


def test_an_area_and_a_curve_that_describe_an_orifice_act_as_it_does(model):
    effective = 0.6 * area(0.05)
    ratios = {d: 1 - d / 101325 for d in (200, 2000, 20000)}
    curve = [
        [d, effective * np.sqrt(7 * 101325 / 1.225 * (r ** (2 / 1.4) - r ** (2.4 / 1.4)))]
        for d, r in ratios.items()
    ]
    orifice, *others = (
        summit(model, outflow_diameter=0.005, **inflow).nodes.pressure_min_m["TOP"]
        for inflow in (
            {"inflow_diameter": 0.05},
            {"inflow_area": [{"coefficients": [effective]}]},
            {"inflow_curve": curve},
        )
    )
    assert others == pytest.approx([orifice] * 2, rel=0.02) and orifice < 0


@pytest.mark.parametrize("step", [0.01, 0.002])
def test_an_anti_slam_disc_gives_the_peak_of_its_small_orifice(model, step):
    """The outside answers are 33.2 m through 5 mm, and 60 m through 50 mm."""
    valve = {"inflow_diameter": 0.05, "outflow_diameter": 0.05, "anti_slam_diameter": 0.005}
    seated = summit(model, step, **valve, anti_slam_pressure=1)
    never = summit(model, **valve, anti_slam_pressure=1e6)
    assert seated.nodes.pressure_max_m["TOP"] == pytest.approx(33.2, rel=0.03)
    assert never.nodes.pressure_max_m["TOP"] == pytest.approx(60, rel=0.03)
    assert never.devices.closing_spike_m.iloc[0] > seated.devices.closing_spike_m.iloc[0]


def test_a_spring_holds_its_vacuum_and_a_late_valve_is_no_valve(model):
    valve = {"inflow_diameter": 0.15, "outflow_diameter": 0.005}
    sprung = summit(model, **valve, opening_pressure=2 * 1000 * G)
    late = summit(model, **valve, opening_delay=100)
    assert sprung.nodes.pressure_min_m["TOP"] == pytest.approx(-2, abs=0.02)
    assert late.nodes.pressure_max_m["TOP"] == pytest.approx(70, rel=0.03)


def test_a_tank_test_gives_back_the_area_that_filled_the_tank():
    def filling(_, p):
        r = np.clip(p / 1e5, 0.5283, 1)
        flux = 1e5 * np.sqrt(7 / (287.05 * 293) * (r ** (2 / 1.4) - r ** (2.4 / 1.4)))
        return (2e-5 + 1e-5 * p / 1e5) * flux * 287.05 * 293 / 0.05

    test = solve_ivp(filling, (0, 12), [1e4], max_step=0.02)
    low, high = fit_inflow_area(
        test.t, test.y[0], volume=0.05, atmospheric_pressure=1e5, temperature=293
    )
    assert np.polyval(low["coefficients"], 0.4) == pytest.approx(2.4e-5, rel=0.005)
    assert np.polyval(high["coefficients"], 0.9) == pytest.approx(2.9e-5, rel=0.005)


def test_two_air_valves_at_a_node_act_as_one_of_their_joint_area(model):
    half = {"node": "TOP", "inflow_diameter": 0.05 / 2**0.5, "outflow_diameter": 0.005 / 2**0.5}
    result = simulate_surge(model(**SUMMIT), summit_study() | {"air_valves": [half, half]})
    assert result.nodes.pressure_max_m["TOP"] == pytest.approx(33.2, abs=0.1)
    assert result.devices.gas_volume_max_m3.sum() == pytest.approx(0.106, rel=0.01)


def test_an_outflow_curve_that_describes_an_orifice_acts_as_it_does(model):
    def free_air(differential):
        high = 101325 + differential
        r = max(101325 / high, 0.5283)
        flux = high * np.sqrt(7 / (287.05 * 288.15) * (r ** (2 / 1.4) - r ** (2.4 / 1.4)))
        return 0.6 * area(0.005) * flux / 1.225

    curve = [[d, free_air(d)] for d in (1e3, 5e4, 5e5)]
    result = summit(model, inflow_diameter=0.05, outflow_curve=curve)
    assert result.nodes.pressure_max_m["TOP"] == pytest.approx(33.2, abs=0.1)


def test_a_small_air_valve_chokes(model):
    study = summit_study() | {"water": {"atmospheric_pressure": 101325, "temperature": "20 degC"}}
    study["air_valves"] = [{"node": "TOP", "inflow_diameter": "5 mm", "outflow_diameter": "0 mm"}]
    assert simulate_surge(model(**SUMMIT), study).devices.air_inflow_max_kg_s[0] == pytest.approx(
        0.00282, rel=0.002
    )


def test_a_pocket_that_is_kept_at_its_valve_is_doubted_once_larger_than_its_pipe(model):
    path = model(**SUMMIT | {"reservoirs": "UPPER 130 | LOWER 25"})
    studies = (summit_study() | {"run": run(t, 0.05, part_full=False)} for t in (200, 20))
    long, short = (simulate_surge(path, study) for study in studies)
    assert short.devices.gas_volume_max_m3[0] < area(0.3) * 200 < long.devices.gas_volume_max_m3[0]
    assert "pocket_outgrows_pipe" in codes(long) - codes(short)


SUMMIT_MAIN = {
    "junctions": "ST 0 0 | TOP 45 0 | END 30 0",
    "reservoirs": "SUMP 0 | TANK 50",
    "pipes": "P1 ST TOP 1000 300 130 | P2 TOP END 990 300 130 | P3 END TANK 10 300 130",
    "pumps": "U SUMP ST HEAD C",
    "curves": "C 70 56",
}


def vented(model, valve, step=0.005):
    study = {"air_valves": [{"node": "TOP", **valve}], "events": [trip("U")]}
    return simulate_surge(model(**SUMMIT_MAIN), study | {"run": run(240, step, record=["TOP"])})


def test_the_closing_spike_is_the_largest_pockets(model):
    """By Joukowsky, it is a/2gA times the rate at which that pocket was shrinking."""
    result = vented(model, {"inflow_diameter": "80 mm", "outflow_diameter": "8 mm"})
    volume = result.tables["series"]["TOP:air_volume_m3"].to_numpy()
    gone = volume.argmax() + np.argmax(volume[volume.argmax() :] == 0)
    by_hand = 1000 / (2 * G * area(0.3)) * (volume[gone - 2] - volume[gone - 1]) / 0.005
    device = result.devices.iloc[0]
    assert device.closing_spike_m == pytest.approx(by_hand, rel=0.15)
    assert device.closing_spike_max_m >= device.closing_spike_m


def test_past_its_curve_a_valve_lets_air_out_as_an_orifice(model):
    """The curve is a 10 mm orifice's with a C_d of 0.6, by the nozzle law, and ends at 2 kPa."""
    flow = 0.6 * area(0.01) * np.sqrt(2 * 2000 / 1.225) * 3600
    curve = [["1 kPa", f"{flow / 2**0.5} m3/h"], ["2 kPa", f"{flow} m3/h"]]
    short = vented(model, {"inflow_diameter": "80 mm", "outflow_curve": curve})
    orifice = vented(model, {"inflow_diameter": "80 mm", "outflow_diameter": "10 mm"})
    assert short.devices.closing_spike_m.iloc[0] == pytest.approx(
        orifice.devices.closing_spike_m.iloc[0], rel=0.1
    )
    assert "outflow_curve at 2 kPa" in finding(short, "air_curve_exceeded")["message"]
    assert "air_curve_exceeded" not in codes(orifice)
