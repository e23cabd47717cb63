"""The results of `fill` and `drain`."""

from epasurge.columns import Quantity, ResultColumn
from epasurge.tables.layouts.air import CHAINAGE, MAIN, MAIN_CHAINAGE, MAIN_LENGTH, PIPE
from epasurge.tables.layouts.common import (
    DURATION,
    ELEVATION,
    ID,
    PRESSURE_LIMIT,
    TIME,
    TIME_STEP,
    VERDICT,
)
from epasurge.tables.layouts.surge import TIME_MAX, TIME_MIN
from epasurge.tables.summary import SummaryGroup, SummaryLayout
from epasurge.tables.table import TableLayout
from epasurge.transient.columns import HEAD

_BOTH = ("fill", "drain")
PLACE = ResultColumn(
    "node",
    Quantity.TEXT,
    "Place",
    "This is the id of the node. A place between nodes is named by its pipe and its chainage.",
)
_WHERE = (PLACE, PIPE, CHAINAGE, MAIN_CHAINAGE, ELEVATION)
LOWEST = ResultColumn(
    "pressure_min", Quantity.PRESSURE, "Lowest pressure", "This is the lowest pressure in the run."
)
HIGHEST = ResultColumn(
    "pressure_max",
    Quantity.PRESSURE,
    "Highest pressure",
    "This is the highest pressure in the run.",
)
WATER = ResultColumn(
    "water",
    Quantity.VOLUME,
    "Water",
    "This is the volume of the water in the pipe. Where no time is given, it is that at the end.",
)
AIR = ResultColumn(
    "air",
    Quantity.VOLUME,
    "Air",
    "This is the volume that air or vapour takes up in the pipe. Where no time is given, it is "
    "that at the end.",
)
TIME_TAKEN = ResultColumn(
    "time",
    Quantity.TIME,
    "Time taken",
    "By this time, 99.9% of the water that moves has come in or gone out. It is empty if the run "
    "did not reach its end.",
)
RATE = ResultColumn(
    "flow",
    Quantity.FLOW,
    "Flow",
    "This is the flow into a main that is filled, or out of one that is drained.",
)
RATE_VELOCITY = ResultColumn(
    "velocity",
    Quantity.VELOCITY,
    "Velocity",
    "This is the velocity of that flow in the first pipe.",
)

AIR_PRESSURE = ResultColumn(
    "air_pressure",
    Quantity.PRESSURE,
    "Air pressure",
    "This is the pressure of the air. In the series, it is that of the pocket with the highest "
    "pressure in a filling, and with the lowest in a draining.",
)
AIR_FLOW = ResultColumn(
    "free_air_inflow",
    Quantity.AIR_FLOW,
    "Air inflow",
    "This is the flow of free air into the pipe at the air valve. It is negative while air leaves.",
)
SERIES = TableLayout(
    "series",
    _BOTH,
    "Each row is one moment. The rows are too far apart to show the peak of a slam.",
    (TIME, WATER, AIR, RATE, AIR_PRESSURE),
    (HEAD, AIR_FLOW),
)
NODES = TableLayout(
    "nodes",
    _BOTH,
    "Each row is one node that was simulated, or one place between nodes where a valve stands.",
    (ID, ELEVATION, LOWEST, HIGHEST, TIME_MIN, TIME_MAX),
)
COLLAPSE = ResultColumn(
    "pressure_collapse",
    Quantity.PRESSURE,
    "Collapses at",
    "The wall collapses at this gauge pressure, if no soil supports it. It is empty if the wall is "
    "not known.",
)
WALL_LIMIT = ResultColumn(
    "pressure_wall_limit",
    Quantity.PRESSURE,
    "The wall may bear",
    "This is the collapse pressure, divided by the safety factor.",
)
PIPES = TableLayout(
    "pipes",
    _BOTH,
    "Each row is one pipe that was simulated.",
    (ID, LOWEST, HIGHEST, PRESSURE_LIMIT, COLLAPSE, WALL_LIMIT, WATER, AIR),
)

SHUT_AT = ResultColumn(
    "time_shut",
    Quantity.TIME,
    "Shuts at",
    "Water last shuts the valve at this time. It is empty if that never happens.",
)
SHUT_VELOCITY = ResultColumn(
    "shut_velocity",
    Quantity.VELOCITY,
    "Water velocity",
    "This is the velocity at which the water closes in on the valve as it shuts.",
)
SLAM = ResultColumn(
    "slam", Quantity.LENGTH, "Slam", "The head rises by this much when an air valve shuts."
)
AIR_OUT = ResultColumn(
    "free_air_out", Quantity.VOLUME, "Air let out", "The valve lets out this volume of free air."
)
OUTFLOW_DIFFERENTIAL = ResultColumn(
    "outflow_differential_max",
    Quantity.STRESS,
    "Air leaves at",
    "This is the highest pressure at which air leaves a valve, before any anti-slam disc seats.",
)
FILL_VALVES = TableLayout(
    "air_valves",
    ("fill",),
    "Each row is one air valve of the main, in order from the inlet.",
    (*_WHERE, SHUT_AT, SHUT_VELOCITY, SLAM, AIR_OUT, OUTFLOW_DIFFERENTIAL),
)

LENGTH = ResultColumn(
    "length", Quantity.LENGTH, "Length", "This is the length of pipe that it takes up."
)
VENTED = ResultColumn(
    "vented",
    Quantity.FLAG,
    "Vented",
    "If true, the air is open to the outside, and is not trapped. The pipe runs part-full there.",
)
HEAD_COST = ResultColumn(
    "head_cost",
    Quantity.LENGTH,
    "Head cost",
    "The air takes this much head from the flow: the height from its top to the water beyond it.",
)
SERVICE_VELOCITY = ResultColumn(
    "service_velocity",
    Quantity.VELOCITY,
    "Velocity in service",
    "This is the greatest velocity in service, on the slope beyond that is the hardest to clear.",
)
CLEARING_VELOCITY = ResultColumn(
    "clearing_velocity",
    Quantity.VELOCITY,
    "Clearing velocity",
    "This velocity carries air down that slope. It is empty if no slope falls beyond the air.",
)
CLEARS = ResultColumn(
    "clears",
    Quantity.FLAG,
    "Clears",
    "If true, the flow in service carries the air down the slope.",
)
POCKETS = TableLayout(
    "air_pockets",
    ("fill",),
    "Each row is one pocket of air that is left at the end. Its place is its highest point.",
    (
        *_WHERE,
        AIR,
        AIR_PRESSURE,
        LENGTH,
        VENTED,
        HEAD_COST,
        SERVICE_VELOCITY,
        CLEARING_VELOCITY,
        CLEARS,
    ),
)
FAULT = ResultColumn(
    "fault",
    Quantity.CHOICE,
    "Fault",
    "This is the code of the finding that makes the flow unsafe.",
)
RATES = TableLayout(
    "fill_rates",
    ("fill",),
    "Each row is one run of the search for the fastest safe flow, in the order of the search.",
    (
        RATE,
        RATE_VELOCITY,
        TIME_STEP,
        TIME_TAKEN,
        LOWEST,
        HIGHEST,
        SLAM,
        OUTFLOW_DIFFERENTIAL,
        VERDICT,
        FAULT,
    ),
)

OPENED_AT = ResultColumn(
    "time_open",
    Quantity.TIME,
    "Opens by",
    "The valve is first seen to let air in at this time. It is empty if that never happens.",
)
INFLOW_MAX = ResultColumn(
    "free_air_inflow_max",
    Quantity.AIR_FLOW,
    "Greatest inflow",
    "This is the greatest flow of free air that the valve lets in.",
)
AIR_IN = ResultColumn(
    "free_air_in", Quantity.VOLUME, "Air let in", "The valve lets in this volume of free air."
)
INFLOW_DIFFERENTIAL = ResultColumn(
    "inflow_differential_max",
    Quantity.STRESS,
    "Air enters at",
    "This is the deepest vacuum across the valve's orifice.",
)
DRAIN_VALVES = TableLayout(
    "air_valves",
    ("drain",),
    "Each row is one air valve of the main, in order along it.",
    (*_WHERE, OPENED_AT, INFLOW_MAX, INFLOW_DIFFERENTIAL, AIR_IN),
)
LEVEL = ResultColumn(
    "level", Quantity.LENGTH, "Water level", "This is the elevation of the highest of this water."
)
HELD_BY = ResultColumn(
    "vacuum",
    Quantity.PRESSURE,
    "Held by a vacuum of",
    "A vacuum of this depth holds the water up. It is about zero where the water lies in a dip.",
)
POOLS = TableLayout(
    "water_left",
    ("drain",),
    "Each row is one body of water that is left at the end. Its place is its lowest point.",
    (*_WHERE, WATER, LENGTH, LEVEL, HELD_BY),
)

FINISHED = ResultColumn(
    "finished",
    Quantity.FLAG,
    "Finished",
    "If true, the run went on until the volumes of water and air had stopped changing.",
)
TIME_TO_90 = ResultColumn(
    "time_90",
    Quantity.TIME,
    "Time to 90%",
    "By this time, 90% of the water that moves has come in or gone out.",
)
VOLUME = ResultColumn("volume", Quantity.VOLUME, "Volume", "This is the volume of the whole main.")
RATE_MAX = ResultColumn(
    "flow_max", Quantity.FLOW, "Greatest flow", "This is the greatest flow in the series."
)
RUN = SummaryGroup("run", "This says how the run was made.", (TIME_STEP, DURATION))
SUMMARY = SummaryLayout(
    _BOTH,
    (
        MAIN,
        MAIN_LENGTH,
        VOLUME,
        FINISHED,
        TIME_TAKEN,
        TIME_TO_90,
        LOWEST,
        HIGHEST,
        WATER,
        AIR,
        RATE_MAX,
        RUN,
    ),
)

INLET = ResultColumn("from", Quantity.TEXT, "From", "The water comes in at this node.")
LIMITED_BY = ResultColumn(
    "limited_by",
    Quantity.CHOICE,
    "Limited by",
    "What stops a faster filling is the `pressure`, the `vacuum`, the `clearing` of air down a "
    "slope, the `supply`, or the `range` that was tried. It may also be the code of a finding.",
)
SAFE_RATE = SummaryGroup(
    "safe_rate",
    "This is the fastest flow that was proved safe. It is empty if there was no search, and has "
    "only `limited_by` if no flow was safe.",
    (RATE, RATE_VELOCITY, TIME_TAKEN, LOWEST, HIGHEST, LIMITED_BY),
)
FILL_SUMMARY = SummaryLayout(("fill",), (INLET, RATE, HEAD_COST, SAFE_RATE))

WASHOUT_DIAMETER = ResultColumn(
    "diameter", Quantity.DIAMETER, "Diameter", "This is the diameter of the washout."
)
WASHOUT = SummaryGroup("washout", "The main drains here.", (PLACE, WASHOUT_DIAMETER))
VACUUM = SummaryGroup(
    "worst_vacuum",
    "This is the point that comes nearest to collapse. If any wall is not known, it is the point "
    "with the deepest vacuum.",
    (PLACE, LOWEST, COLLAPSE, WALL_LIMIT),
)
DRAIN_SUMMARY = SummaryLayout(("drain",), (WASHOUT, VACUUM))
