"""A season's quota, shared out: to Norway and Denmark, then to the area."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pfgmap.core import InputError, Message
from pfgmap.flyway.assessment import (
    Rates,
    Spring,
    find_rates,
    find_spring,
    no_figures,
    season_at_hand,
)
from pfgmap.flyway.published import newest_assessment
from pfgmap.settings import QuotaSettings as QuotaSettings

_FIGURES = "season", "population", "thaw_days", "total", "norway", "denmark", "local", "remaining"


@dataclass(frozen=True)
class Quota:
    """A season's quota, from the flyway down to the area. Whole birds, and None where unknown.

    Attributes
    ----------
    season
        The year in which the season opens.
    population, population_interval
        The May population, and its 95% interval.
    thaw_days
        The days of May above 0 °C in Svalbard.
    total, norway, denmark
        The flyway's quota, and each country's part.
    local, remaining
        The area's quota, and what its logged bag leaves of it.
    notes, warnings
        Where the figures come from, and what is doubtful.
    across_interval
        Populations across the interval, each with the total that it would give. Filled only when
        the strategy gave the total.
    rates_year
        The year of the rates behind that strategy.
    nearly_as_good
        The least and the largest total that the strategy rates almost as highly as `total`.
    newest_rates_year, newest_rates_total
        Where no season is named, the total rests on the rates of 2020. These are the year of the
        newest built-in rates, and the total that they give for the same spring.
    """

    season: int | None = None
    population: int | None = None
    thaw_days: float | None = None
    total: int | None = None
    norway: int | None = None
    denmark: int | None = None
    local: int | None = None
    remaining: int | None = None
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    population_interval: tuple[int, int] | None = None
    across_interval: tuple[tuple[int, int], ...] = ()
    rates_year: int | None = None
    nearly_as_good: tuple[int, int] | None = None
    newest_rates_year: int | None = None
    newest_rates_total: int | None = None

    def figures(self) -> dict[str, float | None]:
        """Give the eight figures that `summary.json` holds."""
        return {name: getattr(self, name) for name in _FIGURES}

    def to_dict(self) -> dict[str, Any]:
        """Give everything as plain JSON types, with the words in English."""
        return self.figures() | {
            "across_interval": [{"population": n, "total": q} for n, q in self.across_interval],
            "rates_year": self.rates_year,
            "nearly_as_good": self.nearly_as_good and list(self.nearly_as_good),
            "newest_rates_year": self.newest_rates_year,
            "newest_rates_total": self.newest_rates_total,
            "notes": list(map(str, self.notes)),
            "warnings": list(map(str, self.warnings)),
        }


def area_quota(settings: QuotaSettings, *, country: str | None, season: int, folder: Path) -> Quota:
    """Give the area's quota for the season being planned, before anything is shot.

    Figures that the settings give for another season are not used. Whenever the area ends up
    with no quota, one warning says why.
    """
    if settings.season not in (None, season):
        return Quota(season, warnings=(_other_season(settings, season),))
    quota = flyway_total(settings, season=season, folder=folder)
    local = _local(quota, settings, country)
    if local is None:
        return replace(quota, warnings=(*quota.warnings, _why_none(quota, settings, season)))
    notes = (*quota.notes, _local_note(settings))
    warnings = quota.warnings + _undated(settings, season)
    return replace(quota, local=local, remaining=local, notes=notes, warnings=warnings)


def flyway_quota(settings: QuotaSettings | None = None) -> Quota:
    """Give the flyway's quota and the two countries' parts. This needs no project.

    Parameters
    ----------
    settings
        A season, or a May population and thaw days. A season after 2020 gets the newest built-in
        rates. With no season, the rates are those of 2020, and so are any figures not given.

    Returns
    -------
    Quota
        In whole birds. It is our calculation, and not the official quota.

    References
    ----------
    Johnson and others (2020), AEWA EGMP Technical Report 16.

    Examples
    --------
    >>> quota = flyway_quota(QuotaSettings(total=22_000))
    >>> quota.norway, quota.denmark
    (6600, 15400)
    """
    settings = settings or QuotaSettings()
    season = season_at_hand(settings)
    quota = flyway_total(settings, season=season, folder=Path())
    if quota.total is None:
        raise InputError(no_figures(season))
    if settings.season is not None or settings.total is not None:
        return quota
    if settings.parameters is None:
        quota = _beside_newest_rates(quota, settings)
    if season is None:
        return quota
    guessed = Message(
        "quota.latest_season",
        "No season was named, so this is for {season}, and it holds for no other. Name yours with "
        "--season. The built-in estimates go up to {newest}.",
        season=season,
        newest=newest_assessment().year,
    )
    return replace(quota, warnings=(guessed, *quota.warnings))


def _beside_newest_rates(quota: Quota, settings: QuotaSettings) -> Quota:
    from pfgmap.flyway.strategy import solve_strategy

    newest = newest_assessment()
    strategy = solve_strategy(newest.parameters, settings)
    total = int(strategy.quota(quota.population or 0, quota.thaw_days or 0))
    beside = Message(
        "quota.under_newest_rates",
        "With no season named, the quota rests on the rates of {year}. Under the newest rates, "
        "from {newest}, the same population and spring give {total:,}.",
        year=str(quota.rates_year),
        newest=newest.year,
        total=total,
    )
    quota = replace(quota, newest_rates_year=newest.year, newest_rates_total=total)
    return replace(quota, notes=(beside, *quota.notes))


def flyway_total(settings: QuotaSettings, *, season: int | None, folder: Path) -> Quota:
    """Give the whole flyway's quota and the two countries' parts, if the season has figures."""
    if settings.total is not None:
        note = Message("quota.adopted", "The flyway's quota is the one given in the settings.")
        given = Quota(season, settings.population, settings.thaw_days, notes=(note,))
        given = replace(given, population_interval=settings.population_interval)
        return _with_total(given, settings.total, settings)
    rates = find_rates(settings, season=season, folder=folder)
    spring = find_spring(settings, rates.parameters, season)
    return Quota(season) if spring is None else _computed(settings, rates, spring, season)


def _computed(settings: QuotaSettings, rates: Rates, spring: Spring, season: int | None) -> Quota:
    from pfgmap.flyway.strategy import solve_strategy

    strategy = solve_strategy(rates.parameters, settings)
    (low, high), middle = spring.interval, spring.population
    populations = sorted({low, (low + middle) // 2, middle, (middle + high) // 2, high})
    totals = dict(
        zip(populations, strategy.quota(populations, spring.thaw_days).tolist(), strict=True)
    )
    capped = (_at_ceiling(totals[middle]),) if totals[middle] == strategy.largest_quota else ()
    near = strategy.nearly_as_good(middle, spring.thaw_days)
    quota = Quota(
        season,
        middle,
        spring.thaw_days,
        notes=(_knife_edge(totals), *_flat(near), *spring.notes, *rates.notes, not_official()),
        warnings=rates.warnings + strategy.warnings + capped,
        population_interval=spring.interval,
        across_interval=tuple(totals.items()),
        rates_year=rates.parameters.year,
        nearly_as_good=near,
    )
    return _with_total(quota, totals[middle], settings)


def national_split(total: int, norway_share: float) -> tuple[int, int]:
    """Give Norway's and Denmark's whole birds of the flyway's quota.

    >>> national_split(22_000, 0.3)
    (6600, 15400)
    """
    norway = round(total * norway_share)
    return norway, total - norway


def _with_total(quota: Quota, total: int, settings: QuotaSettings) -> Quota:
    norway, denmark = national_split(total, settings.norway_share)
    return replace(quota, total=total, norway=norway, denmark=denmark)


def _local(quota: Quota, settings: QuotaSettings, country: str | None) -> int | None:
    if settings.local is not None:
        return settings.local
    national = {"NO": quota.norway, "DK": quota.denmark}.get(country or "")
    if national is None or settings.local_share is None:
        return None
    # Down, so that the areas' parts never add up to more than the country has.
    return math.floor(round(national * settings.local_share, 6))


def not_official() -> Message:
    """Word the reminder that goes with every quota that we compute."""
    return Message(
        "quota.not_official",
        "This is our calculation. The official quota is set by the AEWA European Goose "
        "Management Platform, not by pfgmap.",
    )


def _knife_edge(totals: dict[int, int]) -> Message:
    return Message(
        "quota.knife_edge",
        "The quota depends heavily on the population. {low:,} birds would give a quota of "
        "{at_low:,}, and {high:,} would give {at_high:,}.",
        low=min(totals),
        at_low=totals[min(totals)],
        high=max(totals),
        at_high=totals[max(totals)],
    )


def _flat(near: tuple[int, int] | None) -> tuple[Message, ...]:
    if near is None or near[0] == near[1]:
        return ()
    note = Message(
        "quota.flat",
        "Any quota from {low:,} to {high:,} would serve the goal almost as well, so do not read "
        "much into the exact figure.",
        low=near[0],
        high=near[1],
    )
    return (note,)


def _at_ceiling(total: int) -> Message:
    return Message(
        "quota.at_ceiling",
        "{total:,} is the largest quota that the strategy offers. Check the population, which "
        "is far above the goal.",
        total=total,
    )


def _local_note(settings: QuotaSettings) -> Message:
    if settings.local is not None or settings.local_share is None:
        return Message("quota.local_given", "The area's quota is the one given in the settings.")
    return Message(
        "quota.local_share",
        "The area takes {percent:g}% of its country's quota. That share is the area's own "
        "choice, as no agreement divides the quota within a country.",
        percent=round(100 * settings.local_share, 4),
    )


def _undated(settings: QuotaSettings, season: int) -> tuple[Message, ...]:
    given = (settings.population, settings.total, settings.local)
    if settings.season is not None or all(figure is None for figure in given):
        return ()
    warning = Message(
        "quota.undated",
        "The quota's settings name no season, so they are taken to be for {season}. Add "
        "season = {season} under [quota], so that they are not used again next year.",
        season=season,
    )
    return (warning,)


def _other_season(settings: QuotaSettings, season: int) -> Message:
    return Message(
        "quota.other_season",
        "No quota applies, because the one in the settings is for {given} and this is the "
        "{season} season. Put this season's figures under [quota].",
        given=str(settings.season),
        season=season,
    )


def _why_none(quota: Quota, settings: QuotaSettings, season: int) -> Message:
    if quota.total is None:
        return Message(
            "quota.no_figures",
            "No quota applies, as there are no figures for {season}. Under [quota], give that "
            "season's population and thaw_days, or total, or local.",
            season=season,
        )
    if settings.local_share is None:
        return Message(
            "quota.no_share",
            "No quota applies to the area, as its part of the flyway's is not known. Under "
            "[quota], give local_share or local.",
        )
    return Message(
        "quota.no_country",
        "No quota applies to the area, as local_share is a part of a country's quota. Give "
        "country under [area], or local under [quota].",
    )
