"""A main that is pumped over a hill, and the valves that vent it."""


def over_a_hill(tank=30, **changes):
    return {
        "junctions": f"ST 0 | TOP 45 | END {tank - 3}",
        "reservoirs": f"SUMP 0 | TANK {tank}",
        "pipes": "P1 ST TOP 1000 300 130 | P2 TOP END 990 300 130 | P3 END TANK 10 300 130",
        "pumps": "PU SUMP ST HEAD C1",
        "curves": "C1 70 56",
    } | changes


def with_psv(sections, node="TOP", setting=0):
    """The same main, with a PSV between `node` and the pipe that starts there."""
    level = next(j.split()[1] for j in sections["junctions"].split("|") if j.split()[0] == node)
    rows = [row.split() for row in sections["pipes"].split("|")]
    pipes = [[r[0], f"{node}_", *r[2:]] if r[1] == node else r for r in rows]
    valve = f"V{node} {node} {node}_ 1000 PSV {setting}"
    return sections | {
        "junctions": f"{sections['junctions']} | {node}_ {level}",
        "pipes": " | ".join(map(" ".join, pipes)),
        "valves": " | ".join(filter(None, [sections.get("valves"), valve])),
    }


def valves(*places, **keys):
    sizes = {"inflow_diameter": "100 mm", "outflow_diameter": "10 mm"} | keys
    return {"air_valves": [sizes | ({"node": p} if isinstance(p, str) else p) for p in places]}
