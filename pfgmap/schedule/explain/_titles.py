"""What each rule is called where a plan names it as a cause. The keys are the audit's rules."""

from pfgmap._messages import Message

TITLES = {
    "spacing": Message("rule.spacing", "the spacing between hunts on one day"),
    "rest": Message("rule.rest", "the rest after a hunt nearby"),
    "return": Message("rule.return", "the time that geese take to return to the field"),
    "team": Message("rule.team", "a team that is not in the settings"),
    "one_a_day": Message("rule.one_a_day", "the team's other hunt that day"),
    "day_off": Message("rule.day_off", "the team's days off"),
    "weekly_limit": Message("rule.weekly_limit", "the team's weekly limit"),
    "ground": Message("rule.ground", "the bounds of the team's ground"),
    "season": Message("rule.season", "the closed season"),
    "unavailable": Message("rule.unavailable", "the harvest and ploughing dates"),
    "field": Message("rule.field", "a field that is not on the map"),
    "position": Message(
        "rule.position", "a position outside the field (empty lon and lat when you change field_id)"
    ),
    "refuge": Message("rule.refuge", "a refuge"),
    "roost": Message("rule.roost", "the buffer around a roost"),
    "crop": Message("rule.crop", "a crop that is never hunted"),
    "quiet": Message("rule.quiet", "the minimum of quiet habitat"),
    "quota": Message("rule.quota", "the quota"),
}
