"""The results of `check`."""

from epasurge.columns import Quantity, ResultColumn
from epasurge.tables.layouts.common import (
    ELEVATION,
    ID,
    TIME,
)
from epasurge.tables.summary import SummaryGroup, SummaryLayout
from epasurge.tables.table import TableLayout

NODE_TYPE = ResultColumn(
    "type", Quantity.CHOICE, "Type", "The node is a `junction`, a `reservoir` or a `tank`."
)
HEAD = ResultColumn(
    "head",
    Quantity.LENGTH,
    "Head",
    "This is the steady head at the node. It is empty if the node is cut off from every source.",
)
PRESSURE = ResultColumn(
    "pressure", Quantity.PRESSURE, "Pressure", "This is the steady pressure at the node."
)
DEMAND = ResultColumn(
    "demand",
    Quantity.FLOW,
    "Demand",
    "This is the flow that leaves the network at the node. It is negative where water enters.",
)
PRESSURE_MIN = ResultColumn(
    "pressure_min",
    Quantity.PRESSURE,
    "Lowest pressure",
    "This is the lowest steady pressure at the node over the extended period.",
)
PRESSURE_MAX = ResultColumn(
    "pressure_max",
    Quantity.PRESSURE,
    "Highest pressure",
    "This is the highest steady pressure at the node over the extended period.",
)
CHAINAGE = ResultColumn(
    "chainage",
    Quantity.LENGTH,
    "Chainage",
    "This is the chainage of the node. Only a model that was made from a profile has this column.",
)
NODES = TableLayout(
    "nodes",
    ("check", "audit"),
    "Each row is one node of the model, in the steady state at the start time.",
    (ID, NODE_TYPE, ELEVATION, HEAD, PRESSURE, DEMAND, PRESSURE_MIN, PRESSURE_MAX, CHAINAGE),
)

LINK_TYPE = ResultColumn(
    "type",
    Quantity.CHOICE,
    "Type",
    "The link is a `pipe`, a `check valve pipe`, a `pump`, or a valve of an EPANET type such "
    "as `PRV`.",
)
START_NODE = ResultColumn(
    "start_node", Quantity.TEXT, "Start node", "This is the id of the node where the link starts."
)
END_NODE = ResultColumn(
    "end_node", Quantity.TEXT, "End node", "This is the id of the node where the link ends."
)
LENGTH = ResultColumn(
    "length",
    Quantity.LENGTH,
    "Length",
    "This is the length of the pipe. It is empty for a pump or a valve.",
)
DIAMETER = ResultColumn(
    "diameter",
    Quantity.DIAMETER,
    "Diameter",
    "This is the inside diameter of the pipe or the valve.",
)
STATUS = ResultColumn("status", Quantity.CHOICE, "Status", "The link is `open` or `closed`.")
FLOW = ResultColumn(
    "flow",
    Quantity.FLOW,
    "Flow",
    "This is the steady flow. It is positive from the start node to the end node.",
)
VELOCITY = ResultColumn(
    "velocity",
    Quantity.VELOCITY,
    "Velocity",
    "This is the mean velocity of the water, without its direction.",
)
HEAD_LOSS = ResultColumn(
    "head_loss",
    Quantity.LENGTH,
    "Head loss",
    "This is the head at the start node minus the head at the end node.",
)
PART_FULL = ResultColumn(
    "part_full",
    Quantity.LENGTH,
    "Part-full",
    "This is the greatest length of the pipe that has air in it, at any time in the extended "
    "period. It is empty for a pump or a valve.",
)
LINKS = TableLayout(
    "links",
    ("check", "audit"),
    "Each row is one link of the model, in the steady state at the start time.",
    (
        ID,
        LINK_TYPE,
        START_NODE,
        END_NODE,
        LENGTH,
        DIAMETER,
        STATUS,
        FLOW,
        VELOCITY,
        HEAD_LOSS,
        PART_FULL,
    ),
)

PERIOD = TableLayout(
    "period",
    ("check", "audit"),
    "Each row is one steady state of the extended period. A model with only one steady state "
    "has no such table.",
    (TIME,),
    (HEAD, FLOW),
)

JUNCTION_COUNT = ResultColumn(
    "junctions", Quantity.NUMBER, "Junctions", "This is the number of junctions."
)
RESERVOIR_COUNT = ResultColumn(
    "reservoirs", Quantity.NUMBER, "Reservoirs", "This is the number of reservoirs."
)
TANK_COUNT = ResultColumn("tanks", Quantity.NUMBER, "Tanks", "This is the number of tanks.")
PIPE_COUNT = ResultColumn("pipes", Quantity.NUMBER, "Pipes", "This is the number of pipes.")
PUMP_COUNT = ResultColumn("pumps", Quantity.NUMBER, "Pumps", "This is the number of pumps.")
VALVE_COUNT = ResultColumn("valves", Quantity.NUMBER, "Valves", "This is the number of valves.")
PIPE_LENGTH = ResultColumn(
    "pipe_length", Quantity.LENGTH, "Pipe length", "This is the total length of the pipes."
)
PERIOD_DURATION = ResultColumn(
    "duration",
    Quantity.TIME,
    "Duration",
    "This is the duration of the extended period of the model.",
)
START = ResultColumn(
    "start",
    Quantity.TIME,
    "Start",
    "This is the time of the steady state that the tables of nodes and links show.",
)
NETWORK = SummaryGroup(
    "network",
    "This group gives the size of the model.",
    (
        JUNCTION_COUNT,
        RESERVOIR_COUNT,
        TANK_COUNT,
        PIPE_COUNT,
        PUMP_COUNT,
        VALVE_COUNT,
        PIPE_LENGTH,
        PERIOD_DURATION,
        START,
    ),
)
SUMMARY = SummaryLayout(("check", "audit"), (NETWORK,))
