"""A crew schedule in plain words. Times are in hours throughout, as in its tables."""

from gridres_geo.core.errors import some
from gridres_geo.report.content import Figure, number
from gridres_geo.restore.result import RestoreResult


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _hours(hours: float) -> str:
    return f"{number(hours)} hour{'s' * (number(hours) != '1')}"


def is_weighted(result: RestoreResult) -> bool:
    return bool(result.customers["weight"].ne(1).any())


def title(result: RestoreResult) -> str:
    return "Crew schedule" + " for simulated damage" * bool(result.summary["simulated_jobs"])


def answer(result: RestoreResult) -> str:
    s = result.summary
    if not s["jobs"]:
        return "No asset is listed as damaged, so there is nothing to schedule."
    made_up = s["simulated_jobs"]
    assets = _count(s["jobs"], "asset")
    damage = f"simulated damage to {assets}" if made_up == s["jobs"] else f"damage to {assets}"
    damage += f" ({made_up:,} of them simulated)" if 0 < made_up < s["jobs"] else ""
    crews, finish = _count(s["crews"], "crew"), _hours(s["finish_hours"])
    if not s["customers_interrupted"]:
        return f"The {damage} puts no customer out. With {crews}, the last repair is done after {finish}."
    later = number(s["finish_hours"]) != number(s["restored_hours"])
    return (
        f"The {damage} leaves {number(s['customers_interrupted'])} customers without power. With {crews}, half are "
        f"back after {_hours(s['restored_50_hours'])}, nine in ten after {_hours(s['restored_90_hours'])} and all "
        f"after {_hours(s['restored_hours'])}: {number(s['customer_hours'])} customer-hours."
    ) + f" Repairs that nobody is waiting for go on until hour {number(s['finish_hours'])}." * later


def figures(result: RestoreResult) -> list[Figure]:
    s = result.summary
    return [
        Figure("Customers out in this damage", s["customers_interrupted"]),
        Figure("Nine in ten back after", s["restored_90_hours"], "h"),
        Figure("Customer-hours", s["customer_hours"]),
        Figure("Last customer back after", s["restored_hours"], "h"),
        Figure("Last repair done after", s["finish_hours"], "h", technical=True),
    ]


def limits(result: RestoreResult) -> list[str]:
    s, said = result.summary, []
    if s["simulated_jobs"]:
        said.append("Simulated damage is one case among many, not what happened. Send no crew on it.")
    if result._beside_storm:
        said.append("The schedule is for this one list of damage, so it differs from the storm's averages.")
    if s["jobs"]:
        said.append(
            "Times hold only if the repairs take the hours listed and no more damage is found. They never show that a "
            "line is dead: treat every line as live."
        )
    return said


def actions(result: RestoreResult) -> list[str]:
    tasks, said = result.tasks, []
    if tasks.empty:
        return []
    if not result.summary["simulated_jobs"]:
        first = tasks[tasks["order"] == 1]
        starts = some([f"crew {crew} at {name}" for crew, name in zip(first["crew"], first["id"], strict=True)], 6)
        said.append(f"Start {starts}. Give each crew its page of worksheets.html, and map.html for its phone.")
    elif result.summary["customers_interrupted"]:
        worst = result.feeders[result.feeders["customer_hours"] > 0].nlargest(3, "customer_hours")
        said += [f"Look first at the feeders whose customers wait most: {some(worst['id'])}."] * bool(len(worst))
    if result.summary["previous"] and (moved := result.summary["previous"]["moved"]):
        said.append(f"Tell the crews of the {_count(moved, 'task')} that moved; their work sheets mark them.")
    if len(result.ties):
        said.append(f"Have the control room confirm switching.csv, and its ties: {some(result.ties['id'], 3)}.")
    return said


def changes(result: RestoreResult) -> str:
    """What differs from the previous schedule, and the price of keeping the rest."""
    s = result.summary
    c, weighted = s["previous"], is_weighted(result)
    saved = s["weighted_customer_hours"] - c["fresh_weighted_customer_hours"]
    gain = f"{number(saved)} {'weighted ' * weighted}customer-hours" if saved > 0 else "nothing"
    return (
        f"Since the previous schedule: {_count(c['kept'], 'task')} kept with the same crew, {c['moved']:,} moved to "
        f"another, {c['new']:,} new, and {_count(c['gone'], 'asset')} no longer in need of work. Scheduling afresh "
        f"would move {c['fresh_moved']:,} and save {gain}."
    )
