"""Hold a plan, or the log, against the rules."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from pfgmap._messages import Message
from pfgmap.schedule._area import Area
from pfgmap.schedule._hunts import joined, same_hunts
from pfgmap.schedule._plan import Ledger
from pfgmap.schedule.audit._breach import Audit, Breach, audited
from pfgmap.schedule.audit._checks import CHECKS


def breaches(area: Area, judged: pd.DataFrame, known: pd.DataFrame) -> list[Breach]:
    """List what some hunts break among themselves and against the known ones, but for the quota."""
    if judged.empty:
        return []
    reach = area.reach_days
    near = known[known["day"].between(judged["day"].min() - reach, judged["day"].max() + reach)]
    hunts = joined(near.assign(judged=False), judged.assign(judged=True))
    found = [breach for check in CHECKS for breach in check(area, hunts)]
    return sorted(found, key=lambda breach: max(hunt.date for hunt in breach.hunts))


def audit_plan(
    area: Area, plan: pd.DataFrame, known: pd.DataFrame, *, remaining: int | None
) -> Audit:
    """Audit a plan. Those of its hunts that have been held and logged count once, as logged."""
    held = same_hunts(plan, known[known["source"] == "log"])
    done = [Breach("logged", "The hunt is in the log already.", (h,)) for h in audited(plan[held])]
    coming = plan[~held]
    text = "The hunt has no bag limit, and counts as 1 towards the quota."
    blank = [Breach("bag_limit", text, (h,)) for h in audited(coming[coming["bag_limit"].isna()])]
    found = (*breaches(area, coming, known), *_over_quota(coming, remaining))
    return Audit(len(plan), found, (*done, *blank))


def audit_log(
    area: Area, judged: pd.DataFrame, others: pd.DataFrame, ledger: Ledger | None = None
) -> Audit:
    """Audit logged hunts. Return times are predictions, which change, so they give only remarks."""
    predicted = {rule.name for rule in area.pair_rules if rule.is_predicted}
    found = breaches(area, judged, others)
    if ledger and ledger.quota is not None and ledger.bag > ledger.quota:
        text = f"The bag of {ledger.season} is {ledger.bag:,}, and the quota {ledger.quota:,}."
        found.append(Breach("quota", text))
    return Audit(
        len(judged),
        tuple(breach for breach in found if breach.rule not in predicted),
        tuple(_as_remark(breach) for breach in found if breach.rule in predicted),
        tuple(_unchecked(area, judged)),
    )


def _over_quota(plan: pd.DataFrame, remaining: int | None) -> Iterator[Breach]:
    limits = plan["bag_limit"].fillna(1).clip(lower=1).sum()
    if remaining is not None and limits > remaining:
        text = f"The bag limits add up to {limits:,.0f}, and the quota has {remaining:,} left."
        yield Breach("quota", text)


def _as_remark(breach: Breach) -> Breach:
    return replace(breach, text=breach.text.replace("must be", "would by today's model be"))


def _unchecked(area: Area, log: pd.DataFrame) -> Iterator[Message]:
    if unplaced := int(log["lon"].isna().sum()):
        yield Message(
            "audit.unplaced",
            "Hunts with no known place, which were not checked for it: {count:,}.",
            count=unplaced,
        )
    if strangers := int((~log["team"].isin(area.team_names)).sum()):
        yield Message(
            "audit.no_team",
            "Hunts by no team of the settings, which were not held to the team rules: {count:,}.",
            count=strangers,
        )
