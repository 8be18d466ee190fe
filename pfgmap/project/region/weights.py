"""Weigh a region's areas, and hold each one's season against its share."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pfgmap.core import (
    Fault,
    InputError,
    Message,
)
from pfgmap.project.project import Project
from pfgmap.project.region.areas import AreaSeason, past_bag
from pfgmap.project.region.land import RegionLand
from pfgmap.schedule import (
    AreaShare,
    Clash,
    Region,
    after_moves,
    border_clashes,
    propose_moves,
)


def weigh_areas(
    by: str,
    weights: Sequence[float] | None,
    projects: Sequence[Project],
    names: Sequence[str],
    land: RegionLand,
    season: int,
) -> tuple[list[float], list[Message]]:
    """Give what each area's share is in proportion to, and tell of any that is a guess."""
    if weights is not None and by == "weights":
        return list(map(float, weights)), []
    if by == "habitat":
        if not any(land.habitat_ha):
            raise InputError(Fault("No area has goose habitat.", "Share by bags or weights."))
        return land.habitat_ha, []
    bags = [past_bag(project, season) for project in projects]
    known = [(bag, ha) for bag, ha in zip(bags, land.habitat_ha, strict=True) if bag is not None]
    if not any(bag for bag, _ in known):
        cause = f"No area has logged a bag in the five seasons before {season}."
        raise InputError(Fault(cause, "Share by habitat or weights.", place="--by"))
    per_ha = sum(bag for bag, _ in known) / (sum(ha for _, ha in known) or math.inf)
    filled = [per_ha * ha if b is None else b for b, ha in zip(bags, land.habitat_ha, strict=True)]
    return filled, [
        Message(
            "region.no_past_bags",
            "{area} has logged no bags in earlier seasons. We have counted it as {bag:,.0f} birds "
            "a year, which is what the others shoot on as much habitat.",
            area=name,
            bag=guess,
        )
        for name, bag, guess in zip(names, bags, filled, strict=True)
        if bag is None
    ]


def hold_to_shares(
    seasons: Sequence[AreaSeason], land: RegionLand, weights: Sequence[float], bare: Region
) -> Region:
    """Fill a `bare` region with its areas, the moves between them, and their clashes."""
    shares = [one.share for one in seasons]
    moves = propose_moves(
        shares,
        shot=[one.ledger.bag for one in seasons],
        taken=[one.ledger.bag + one.held for one in seasons],
        likely=[one.outlook[1] for one in seasons],
        most=[one.outlook[2] for one in seasons],
    )
    areas = tuple(
        AreaShare(
            name=one.name,
            folder=one.folder,
            quota=one.share,
            proposed_quota=proposed,
            own_quota=one.ledger.quota,
            weight=round(weight, 6),
            habitat_ha=round(hectares, 1),
            hunts=one.ledger.hunts,
            bag=one.ledger.bag,
            bookings=one.bookings,
            held=one.held,
            confirms=one.confirms,
            outlook=one.outlook[1],
            outlook_low=one.outlook[0],
            outlook_high=one.outlook[2],
            chance=round(one.chance, 2),
        )
        for one, proposed, weight, hectares in zip(
            seasons, after_moves(shares, moves), weights, land.habitat_ha, strict=True
        )
    )
    found = border_clashes([one.area for one in seasons], [one.hunts for one in seasons])
    clashes = tuple(clash for clash in found if not clash.is_one_hunt)
    region = replace(bare, areas=areas, moves=tuple(moves), clashes=clashes)
    warnings = (*_warnings(region, seasons), *_logged_twice(found, region.names))
    return replace(region, warnings=(*warnings, *(w for one in seasons for w in one.warnings)))


def _warnings(region: Region, seasons: Sequence[AreaSeason]) -> Iterator[Message]:
    # What is shot cannot be given back, so the others' shares are then too large.
    proposed = region.applied == "proposal"
    if over := sum(
        max(a.bag - (a.proposed_quota if proposed else a.quota), 0) for a in region.areas
    ):
        yield Message(
            "region.over_quota",
            "Some areas have shot more than they were given. If the others use all of theirs, the "
            "region will end {over:one bird|# birds} over its quota.",
            over=over,
        )
    givers = {move.giver for move in region.moves}
    for at, area in enumerate(region.areas):
        if (over := area.bag + area.held - area.quota) > 0:
            yield Message(
                "region.over_share",
                "{area} has shot or handed out {over:one bird|# birds} more than its share.",
                area=area.name,
                over=over,
            )
        if at in givers and not area.hunts:
            yield Message(
                "region.ask_first",
                "{area} has logged no hunts this season, so its outlook is a guess. Ask them "
                "before you move their birds.",
                area=area.name,
            )
    if (own := sum(area.own_quota or 0 for area in region.areas)) > region.quota:
        yield Message(
            "region.own_quotas",
            "The quotas that the areas had set themselves add up to {own:,}, which is more than "
            "the region's {quota:,}.",
            own=own,
            quota=region.quota,
        )
    if len({one.area.settings.area.country for one in seasons} - {None}) > 1:
        yield Message(
            "region.two_countries",
            "These areas lie in both Norway and Denmark. Each country has its own part of the "
            "flyway's quota, and this sharing does not keep the two apart.",
        )


def _logged_twice(clashes: Sequence[Clash], names: Sequence[str]) -> Iterator[Message]:
    pairs = Counter(tuple(h.area for h in clash.hunts) for clash in clashes if clash.is_one_hunt)
    for (first, second), count in pairs.items():
        yield Message(
            "region.logged_twice",
            "{count:One hunt seems|# hunts seem} to be logged by both {first} and {second}. Those "
            "geese are counted twice until one of the areas takes them out of its log.",
            count=count,
            first=names[first],
            second=names[second],
        )
