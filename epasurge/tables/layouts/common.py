"""The columns that several analyses share, and the keys that every summary has."""

from epasurge.columns import Quantity, ResultColumn
from epasurge.tables.summary import SummaryGroup, SummaryLayout

ID = ResultColumn(
    "id", Quantity.TEXT, "Id", "This is the id of the node or the link, as the model has it."
)
ELEVATION = ResultColumn(
    "elevation",
    Quantity.LENGTH,
    "Elevation",
    "This is the elevation of the node or the point, above the datum of the model.",
)
TIME = ResultColumn("time", Quantity.TIME, "Time", "This is the time since the start.")
VERDICT = ResultColumn(
    "verdict",
    Quantity.CHOICE,
    "Verdict",
    "The verdict is `fail` if a limit is broken or an error is found, and otherwise `pass`. That "
    "of `vessel` is `not simulated`.",
)
SURGE_MIN = ResultColumn(
    "pressure_min",
    Quantity.PRESSURE,
    "Lowest pressure",
    "This is the lowest pressure during the surge.",
)
SURGE_MAX = ResultColumn(
    "pressure_max",
    Quantity.PRESSURE,
    "Highest pressure",
    "This is the highest pressure during the surge.",
)
SURGE_MIN_ERROR = ResultColumn(
    "pressure_min_error",
    Quantity.PRESSURE,
    "Error ±",
    "The time step may make the lowest pressure wrong by this much, up or down. It is given "
    "only where the error was measured. At a node or a pipe, it is never less than the run's.",
)
SURGE_MAX_ERROR = ResultColumn(
    "pressure_max_error",
    Quantity.PRESSURE,
    "Error ±",
    "The time step may make the highest pressure wrong by this much, up or down. It is given "
    "only where the error was measured. At a node or a pipe, it is never less than the run's.",
)
PRESSURE_LIMIT = ResultColumn(
    "pressure_limit",
    Quantity.PRESSURE,
    "Pressure limit",
    "This is the highest pressure that is allowed in the pipe during a surge.",
)
TIME_STEP = ResultColumn(
    "time_step", Quantity.TIME, "Time step", "This is the time step of the run."
)
DURATION = ResultColumn(
    "duration", Quantity.TIME, "Duration", "This is the length of time that was simulated."
)
HARM = ResultColumn(
    "harm",
    Quantity.AREA,
    "Harm",
    "This is how far the pressure goes past its limits, multiplied by the length of pipe "
    "where it does so.",
)
ERROR = ResultColumn(
    "error",
    Quantity.TEXT,
    "Why not run",
    "This says why the run could not be made. It is empty if the run was made.",
)

_FORMAT = ResultColumn(
    "format",
    Quantity.NUMBER,
    "Format",
    "This is the version number of the format of the result files.",
)
_VERSION = ResultColumn(
    "version", Quantity.TEXT, "Version", "This is the version of epasurge that wrote the results."
)
_COMMAND = ResultColumn(
    "command", Quantity.CHOICE, "Command", "This is the command that wrote the results."
)
_MODEL = ResultColumn("model", Quantity.TEXT, "Model", "This is the name of the model.")
_UNITS = ResultColumn(
    "units", Quantity.CHOICE, "Units", "The files are in these units: `si` or `us`."
)
_HEADLINES = ResultColumn(
    "headlines", Quantity.TEXT, "Headlines", "This list gives the main results as sentences."
)
_ACTIONS = ResultColumn(
    "actions",
    Quantity.TEXT,
    "Actions",
    "This list says what to do, with the most urgent action first. It has at most seven.",
)
_NAME = ResultColumn("name", Quantity.TEXT, "Name", "This is the name of the file.")
_SHA256 = ResultColumn(
    "sha256", Quantity.TEXT, "Sha256", "This is the SHA-256 checksum of the file when it was read."
)
_INPUTS = SummaryGroup(
    "inputs", "This list has one entry for each file that was read.", (_NAME, _SHA256), is_list=True
)
_ASSUMPTIONS = ResultColumn(
    "assumptions",
    Quantity.TEXT,
    "Assumptions",
    "This list says what the analysis assumed, and which limits it used.",
)
_KEY_ASSUMPTIONS = ResultColumn(
    "key_assumptions",
    Quantity.TEXT,
    "Key assumptions",
    "This list repeats the few assumptions that matter most.",
)
_SEVERITY = ResultColumn(
    "severity",
    Quantity.CHOICE,
    "Severity",
    "The severity is `error`, `warning` or `info`. An error fails the verdict.",
)
_CODE = ResultColumn(
    "code",
    Quantity.CHOICE,
    "Code",
    "This is a fixed name for the kind of finding, for use in scripts.",
)
_ELEMENT = ResultColumn(
    "element",
    Quantity.TEXT,
    "Element",
    "This is the id of the worst node or link that the finding is about.",
)
_MESSAGE = ResultColumn("message", Quantity.TEXT, "Message", "This is the finding in words.")
_ELEMENTS = ResultColumn(
    "elements",
    Quantity.TEXT,
    "Elements",
    "This list has the ids of all the nodes or links that the finding is about.",
)
FINDINGS = SummaryGroup(
    "findings",
    "This list has one entry for each finding, with the most serious first.",
    (_SEVERITY, _CODE, _ELEMENT, _MESSAGE, _ELEMENTS),
    is_list=True,
)
SUMMARY = SummaryLayout(
    (
        "check",
        "airvalves",
        "booster",
        "surge",
        "fill",
        "drain",
        "screen",
        "protect",
        "sweep",
        "vessel",
        "audit",
    ),
    (
        _FORMAT,
        _VERSION,
        _COMMAND,
        _MODEL,
        _UNITS,
        VERDICT,
        _HEADLINES,
        _ACTIONS,
        _INPUTS,
        _KEY_ASSUMPTIONS,
        _ASSUMPTIONS,
        FINDINGS,
    ),
)
