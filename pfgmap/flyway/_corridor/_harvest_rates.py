"""Harvest rates along the corridor: by year, country and age, and what they do to growth."""

from dataclasses import asdict, dataclass

import numpy as np
from scipy import stats

from pfgmap._settings._quota import QuotaSettings
from pfgmap.flyway._corridor._september import MEAN_SHARES, odds_ratio, september, with_mean_shares
from pfgmap.flyway._corridor._two_lines import find_turn
from pfgmap.flyway._monitoring import aged_share, load_monitoring, require_years, up_to
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._result import Result, Row, birds, figure
from pfgmap.flyway._solver import Floats

_FEWEST_FOR_TESTS = 8
# The study compares growth before and from the year in which the harvest rate passed 10%.
_HEAVY_FROM = 2007
_NORWAY_SHARES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)


@dataclass(frozen=True, kw_only=True)
class HarvestRates(Result):
    """Rates are shares of the birds alive on 1 September.

    `breakpoint` and `growth` are None with fewer than eight years. `moving_quota` splits the last
    known harvest between the countries in other ways, and counts the adults that each would cost.
    """

    years: tuple[Row, ...]
    breakpoint: Row | None
    growth: Row | None
    juvenile_bias: Row
    moving_quota: tuple[Row, ...]


def estimate_harvest_rates(
    settings: QuotaSettings | None = None, *, until: int | None = None
) -> HarvestRates:
    """Repeat the corridor study on the monitoring table, or on its seasons `until` a year."""
    settings = settings or QuotaSettings()
    table, warnings = load_monitoring(settings.monitoring)
    data = with_mean_shares(table)
    data = up_to(data | september(data), until)
    known = ~np.isnan(data["bag"] / data["total"])
    what = "both harvests and a nov_count, or a may_count the year after"
    require_years(known.sum(), 1, what, settings.monitoring)
    # A year with no young, or with no bag, has rates that are simply unknown.
    with np.errstate(divide="ignore", invalid="ignore"):
        return HarvestRates(
            years=_years(data),
            breakpoint=_breakpoint(data["year"][known], (data["bag"] / data["total"])[known]),
            growth=_growth(data),
            juvenile_bias=_bias(data),
            moving_quota=_moving(data, np.flatnonzero(known)[-1], settings.norway_share),
            notes=_notes(up_to(table, until), data),
            warnings=warnings,
        )


def _years(data: Yearly) -> tuple[Row, ...]:
    rates = {
        "rate": data["bag"] / data["total"],
        "rate_norway": data["harvest_norway"] / data["total"],
        "rate_denmark": data["harvest_denmark"] / data["total"],
        "rate_young": data["young_bag"] / data["young"],
        "rate_adults": data["adult_bag"] / data["adults"],
    }
    return tuple(
        {
            "year": int(data["year"][row]),
            "september": birds(data["total"][row] / 1000),
            "counted_in": "May" if data["from_may"][row] else "November",
            **{name: figure(values[row]) for name, values in rates.items()},
        }
        for row in np.flatnonzero(~np.isnan(data["total"]))
    )


def _breakpoint(years: Floats, rates: Floats) -> Row | None:
    if len(years) < _FEWEST_FOR_TESTS:
        return None
    return {name: figure(value, 4) for name, value in asdict(find_turn(years, rates)).items()}


def _growth(data: Yearly) -> Row | None:
    """Hold the growth from each September to the next against the harvest rate in between."""
    growth, rate = np.diff(np.log(data["total"])), (data["bag"] / data["total"])[:-1]
    known = ~np.isnan(growth + rate)
    growth, rate, late = growth[known], rate[known], data["year"][:-1][known] >= _HEAVY_FROM
    if len(growth) < _FEWEST_FOR_TESTS or not np.ptp(rate):
        return None
    line, both = stats.linregress(rate, growth), late.any() and not late.all()
    found = {
        "slope": line.slope,
        "slope_se": line.stderr,
        "p_value": line.pvalue,
        "mean_before_2007": _mean(growth[~late]),
        "mean_from_2007": _mean(growth[late]),
        "wilcoxon_p_value": stats.ranksums(growth[~late], growth[late]).pvalue if both else np.nan,
    }
    return {name: figure(value) for name, value in found.items()}


def _bias(data: Yearly) -> Row:
    yearly = {
        "overall": odds_ratio(data["young_bag"] / data["bag"], aged_share(data)),
        "norway": odds_ratio(data["young_share_bag_norway"], data["young_share_flocks_norway"]),
        "denmark": odds_ratio(data["young_share_bag_denmark"], aged_share(data)),
    }
    return {name: figure(_mean(values), 1) for name, values in yearly.items()}


def _moving(data: Yearly, row: int, agreed: float) -> tuple[Row, ...]:
    in_norway, in_denmark = (data[f"young_share_bag_{c}"][row] for c in ("norway", "denmark"))

    def adults(share: float) -> float:
        return float(data["bag"][row] * (share * (1 - in_norway) + (1 - share) * (1 - in_denmark)))

    return tuple(
        {
            "year": int(data["year"][row]),
            "harvest": round(data["bag"][row]),
            "norway_share": share,
            "adults_shot": round(adults(share)),
            "against_agreed": round(adults(share) - adults(agreed)),
            "rate_adults": figure(adults(share) / data["adults"][row]),
        }
        for share in sorted({*_NORWAY_SHARES, agreed})
    )


def _mean(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if finite.size else np.nan


def _notes(table: Yearly, data: Yearly) -> tuple[str, ...]:
    shown = ~np.isnan(data["total"])
    notes = [
        f"{name} is the corridor study's mean, {mean}, in {count} of {shown.sum()} years. "
        "Add that column to use yearly shares."
        for name, mean in MEAN_SHARES.items()
        if (count := np.isnan(table[name][shown]).sum())
    ]
    if lacking := data["year"][shown & np.isnan(data["harvest_norway"])].astype(int).tolist():
        years = ", ".join(map(str, lacking))
        notes.append(f"Norway's harvest is not known for {years}, so September's birds lack it.")
    growth = "A count that is too low raises both the harvest rate and the next year's growth."
    return (*notes, f"{growth} That can hide an effect of the hunt.")
