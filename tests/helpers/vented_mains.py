"""Mains whose pipes are not always full."""


def over_a_summit(tank=30, curve="70 56"):
    """A pump lifts water 45 m, and it falls again to a tank."""
    return {
        "junctions": f"ST 0 0 | TOP 45 0 | END {tank - 3} 0",
        "reservoirs": f"SUMP 0 | TANK {tank}",
        "pipes": "P1 ST TOP 1000 300 130 | P2 TOP END 990 300 130 | P3 END TANK 10 300 130",
        "pumps": "PU SUMP ST HEAD C1",
        "curves": f"C1 {curve}",
    }


def air_valve(node="TOP", inflow="100 mm", outflow="10 mm"):
    return {"node": node, "inflow_diameter": inflow, "outflow_diameter": outflow}


def start(over, **keys):
    return {"type": "pump_start", "links": ["PU"], "over": over, **keys}


TRIP = {"type": "pump_trip", "links": ["PU"]}

DOWNHILL = {
    "junctions": "ST 90 0 | HP 107 0 | L1 80 0 | H2 92 0 | L2 72 0 | H3 86 0",
    "reservoirs": "WW 100 | MH 83",
    "pipes": "P1 ST HP 1800 30 140 | P2 HP L1 4000 30 140 | P3 L1 H2 3000 30 140 | "
    "P4 H2 L2 4000 30 140 | P5 L2 H3 3700 30 140 | P6 H3 MH 2000 30 140",
    "pumps": "PU WW ST HEAD C1",
    "curves": "C1 6944 12",
    "options": "UNITS GPM",
}

WELL = {
    "junctions": "PO -90 0 | WH 0 0 | CV 0 0 | N 5 0",
    "reservoirs": "WELL -60 | TANK 40",
    "pipes": "RIS PO WH 90 150 130 | PCV WH CV 3 150 130 0 CV | P1 CV N 800 200 130 | "
    "P2 N TANK 200 200 130",
    "pumps": "PU WELL PO HEAD C1",
    "curves": "C1 30 108",
}

OPEN_OUTLET = {
    "junctions": "ST 0 0 | MID 5 0 | OUT 20 0",
    "reservoirs": "SUMP 0",
    "pipes": "P1 ST MID 700 300 130 | P2 MID OUT 300 300 130",
    "pumps": "PU SUMP ST HEAD C1",
    "curves": "C1 70 23.4",
    "emitters": "OUT 313",
}
