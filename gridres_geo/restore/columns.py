"""The columns of a crew schedule."""

from gridres_geo.network import columns as network
from gridres_geo.report.columns import Output, ResultTable, ResultTables
from gridres_geo.storm import columns as storm

_ON_CLOCK = "The same on the clock. Only in saved files, with `--start`."
_TRAVEL = Output("travel_hours", "Travel", "From the crew's depot or its previous job.", "h")
_REPAIR = Output("repair_hours", "Repair", "Hours of a crew's work on site.", "h")
_FINISH = Output("finish_hours", "Done after", "When the work is done.", "h")
_BACK = Output("restored_hours", "Power back after", "0 if never out; empty if there is normally no supply.", "h")
_BACK_AT = Output("restored_at", "Power back at", _ON_CLOCK)
_OF_CUSTOMERS = (
    storm.INTERRUPTED,
    storm.CUSTOMERS_OUT,
    storm.CUSTOMER_HOURS,
    *storm.RESTORED,
    _BACK.but(label="All back after", meaning="When its last customer is back; 0 if none loses power."),
    _BACK_AT.but(label="All back at"),
)
_WORK = (
    Output("crew", "Crew", "The id of the crew that does it."),
    Output("order", "Order", "Its place in that crew's list of tasks, from 1."),
    network.ID.but(meaning="The id of the damaged asset."),
    Output("asset", "Asset", "`support`, `span`, `line` or `substation`."),
    Output("kind", "Kind", "What the crew will find: a `pole`, `tower`, `span`, `line`, `yard` or `transformer`."),
    Output("crew_type", "Crew type", "The type of crew that it needs."),
    network.FEEDER,
    network.DOWNSTREAM,
    _TRAVEL,
    _REPAIR,
    Output("start_hours", "Starts after", "When work starts on site.", "h"),
    Output("start_at", "Starts at", _ON_CLOCK),
    _FINISH,
    Output("finish_at", "Done at", _ON_CLOCK),
    Output("note", "Note", "From the damage list, with where it was seen if it was reported by position."),
    Output("longitude", "Longitude", "In WGS 84.", "degrees"),
    Output("latitude", "Latitude", "In WGS 84.", "degrees"),
    Output("crews", "Crews sharing it", "The crews that share the repair."),
    Output("leave_open", "Leave open until", "The repair must not be connected before this work beyond it is done."),
    Output("origin", "Damage is", "`reported`; or `simulated`, if it is from a storm's scenario or the sample."),
    Output("mark_offset_m", "Reported off by", "From the asset to the position reported; empty if an id was.", "m"),
    Output("since_previous", "Since the previous schedule", "`kept`, `moved` or `new`. Empty without `--previous`."),
    Output("previous_crew", "Previous crew", "The crew that had it in the `--previous` schedule."),
)

JOBS = ResultTable(
    "jobs",
    ["jobs"],
    "A row for each repair, by crew and in order. One that crews share is listed under the crew that finishes it.",
    [*_WORK, Output("cleared_hours", "Cut clear after", "When it is cut clear; empty if it is only repaired.", "h")],
)
TASKS = ResultTable(
    "tasks",
    ["tasks"],
    "The crews' work lists: a row for each repair or share of one, and for each cutting clear.",
    [*_WORK, Output("work", "Work", "`repair`; or `cut clear`, which only frees the line up to the damage.")],
)
CREWS = ResultTable(
    "crews",
    ["crews"],
    "A row for each crew.",
    [
        network.ID.but(label="Crew", meaning="Its name or number."),
        Output("crew_type", "Type", "The work that it does; empty for any."),
        Output("depot", "Starts from", "The id of a depot or a substation."),
        Output("shift_hours", "Shift", "Work and travel in each 24 hours.", "h"),
        Output("start_hours", "First shift after", "When its first shift begins.", "h"),
        Output("jobs", "Jobs", "The number of its repairs."),
        Output("cuts", "Cuts", "The number of places that it cuts clear."),
        _REPAIR.but(meaning="Summed over its repairs."),
        _TRAVEL.but(meaning="Summed over its tasks."),
        _FINISH.but(meaning="When its last task is done; 0 without any."),
    ],
)
CUSTOMERS = ResultTable(
    "customers",
    ["restoration"],
    "A row for each customer or group of them. The layer has only those who are out.",
    [*(each for each in network.CUSTOMER_GROUPS.own if each.name != "area_id"), _BACK, _BACK_AT],
)
SPANS = ResultTable(
    "spans",
    ["restoration_spans"],
    "A row for each span. The layer has only those that lose supply, and its `restored_at` is a date-time field.",
    [network.ID, network.FEEDER, _BACK, _BACK_AT],
)
FEEDERS = ResultTable(
    "feeders",
    ["restoration_feeders"],
    "A row for each feeder.",
    [
        network.ID.but(label="Feeder"),
        network.CUSTOMERS,
        *_OF_CUSTOMERS,
    ],
)
AREAS = ResultTable(
    "areas",
    ["areas", "restoration_areas"],
    "A row for each area. The layer has the second name where the study's storm has the first.",
    _OF_CUSTOMERS,
    network.AREAS,
)
SWITCHING = ResultTable(
    "switching",
    ["restoration_switching"],
    "A row for each step of switching, in a safe order. Inferred devices are left out.",
    [
        Output("order", "Step", "From 1."),
        Output("hours", "Not before", "If the work goes to plan.", "h"),
        Output(
            "action",
            "Action",
            "`open` or `close`; `check open` what the fault has tripped; `leave open` a repair, then `connect` it.",
        ),
        network.ID.but(label="At", meaning="The id of a switch, a tie, a feeder, a line or a repaired asset."),
        Output("kind", "Kind", "The kind of switch; `tie`; `repair`; or a feeder or line to switch at its yard."),
        Output("after", "Only after", "The work that must be done first, the latest first."),
        Output("step_at", "Not before, at", _ON_CLOCK),
    ],
)
TIES = ResultTable(
    "ties",
    ["restoration_ties"],
    "A row for each normally open switch or line to close.",
    [
        network.ID,
        Output("kind", "Kind", "`switch` or `line`."),
        Output("close_hours", "Close after", "When it first brings power.", "h"),
        Output("reopen_hours", "Needed until", "When the last of its customers has a normal path again.", "h"),
        network.CUSTOMERS.but(label="Customers back sooner", meaning="Those who are back sooner through it."),
    ],
)
CURVE = ResultTable(
    "curve",
    ["restoration_curve"],
    "A row for the start, and for each time that customers come back.",
    storm.CURVE.own[:2],
)

TABLES = ResultTables(
    "Crew schedule",
    "Times are hours from the start of work.",
    [JOBS, TASKS, CREWS, CUSTOMERS, SPANS, FEEDERS, AREAS, SWITCHING, TIES, CURVE],
)
