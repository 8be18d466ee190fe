"""Harvest rates along the corridor: by year, country and age, and what they do to growth."""

from dataclasses import asdict, dataclass

import numpy as np
from scipy import stats

from pfgmap.core import Floats
from pfgmap.flyway.monitoring import Yearly, aged_share, load_monitoring, require_years, up_to
from pfgmap.flyway.results import Result, Row, birds, figure
from pfgmap.settings import QuotaSettings

_FEWEST_FOR_TESTS = 8
# The study compares growth before and from the year in which the harvest rate passed 10%.
_HEAVY_FROM = 2007
_NORWAY_SHARES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)

_MONTHLY_SURVIVAL = 0.994
# The study prints only these means. A table's own yearly shares take their place.
MEAN_SHARES = {
    "young_share_bag_norway": 0.608,
    "young_share_bag_denmark": 0.264,
    "young_share_flocks_norway": 0.250,
}
# Of the Danish bag. In 2014 the season ran on through January.
_BEFORE_NOVEMBER, _BEFORE_NOVEMBER_2014 = 0.5, 0.33

# Each line needs some years of its own.
_MARGIN_YEARS = 2
_DAVIES_POINTS = 10


@dataclass(frozen=True, kw_only=True)
class HarvestRates(Result):
    """Harvest rates along the corridor, as shares of the birds alive on 1 September.

    Attributes
    ----------
    years
        A row for each, by country and age.
    breakpoint, growth
        The year when the rate turned, and its effect on growth. None with fewer than eight years.
    juvenile_bias
        The odds of young in the bag over those in the flocks.
    moving_quota
        The last known harvest split between the countries in other ways, with the adults that each
        would cost.
    """

    years: tuple[Row, ...]
    breakpoint: Row | None
    growth: Row | None
    juvenile_bias: Row
    moving_quota: tuple[Row, ...]


def estimate_harvest_rates(
    settings: QuotaSettings | None = None, *, until: int | None = None
) -> HarvestRates:
    """Repeat the study of harvest along the migration corridor on the monitoring table.

    Parameters
    ----------
    settings
        The goal and the other `[quota]` settings. Default: the agreed ones, and the built-in
        monitoring table.
    until
        The last season to use.

    Returns
    -------
    HarvestRates
        By year, country and age.

    References
    ----------
    The study of harvest impact along the migration corridor, 1991–2015; see docs/flyway.md.
    """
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


def with_mean_shares(data: Yearly) -> Yearly:
    """Fill the shares that the table leaves empty with the study's."""
    early = np.where(data["year"] == 2014, _BEFORE_NOVEMBER_2014, _BEFORE_NOVEMBER)
    defaults = MEAN_SHARES | {"denmark_share_before_november": early}
    return data | {k: np.where(np.isnan(data[k]), mean, data[k]) for k, mean in defaults.items()}


def september(data: Yearly) -> Yearly:
    """Give the birds before each hunt, and the bag, by age and country.

    The next May's count is used where there is one, and else November's. Denmark's bag is needed
    in any case; a missing Norwegian one leaves the rates unknown but counts as none here.
    """
    norway, denmark = np.nan_to_num(data["harvest_norway"]), data["harvest_denmark"]
    early, next_may = data["denmark_share_before_november"], np.r_[data["may_count"][1:], np.nan]
    from_may = next_may / _MONTHLY_SURVIVAL**8 + norway + denmark
    from_november = data["nov_count"] / _MONTHLY_SURVIVAL**2 + norway + early * denmark
    young_norway = data["young_share_bag_norway"] * data["harvest_norway"]
    young_denmark = data["young_share_bag_denmark"] * denmark
    # A count in May is trusted over November's, so it also sets how many there were in November.
    total = np.where(np.isnan(from_may), from_november, from_may)
    survivors = total - norway - early * denmark
    young = aged_share(data) * survivors + young_norway + early * young_denmark
    bag, young_bag = data["harvest_norway"] + denmark, young_norway + young_denmark
    return {
        "total": total,
        "from_may": np.isfinite(from_may).astype(float),
        "young": young,
        "adults": total - young,
        "bag": bag,
        "young_bag": young_bag,
        "adult_bag": bag - young_bag,
    }


def odds_ratio(in_bag: Floats, in_flocks: Floats) -> Floats:
    """Give the juvenile bias: the odds of young in the bag over those in the flocks."""
    return np.asarray(in_bag / (1 - in_bag) / (in_flocks / (1 - in_flocks)))


@dataclass(frozen=True)
class Turn:
    """Where the slope changes, with a 95% profile interval, and Davies's bound on the p-value."""

    year: float
    low: float
    high: float
    slope_before: float
    slope_after: float
    p_value: float


def find_turn(years: Floats, values: Floats) -> Turn:
    """Try every tenth of a year as the joint, and keep the one with the least squared error."""
    first, last = years[_MARGIN_YEARS], years[-1 - _MARGIN_YEARS]
    joints = np.arange(round(10 * first), round(10 * last) + 1) / 10
    fits = [_fit(years, values, joint) for joint in joints]
    errors = np.array([error for _, error in fits])
    best, free = int(errors.argmin()), len(years) - 4
    plausible = joints[errors <= errors[best] * (1 + stats.f.ppf(0.95, 1, free) / free)]
    _, slope, change = fits[best][0]
    p_value = _davies(years, values, np.linspace(first, last, _DAVIES_POINTS))
    return Turn(joints[best], plausible[0], plausible[-1], slope, slope + change, p_value)


def _design(years: Floats, joint: float) -> Floats:
    return np.column_stack([np.ones_like(years), years - joint, np.maximum(years - joint, 0)])


def _fit(years: Floats, values: Floats, joint: float) -> tuple[Floats, float]:
    design = _design(years, joint)
    coefficients = np.asarray(np.linalg.lstsq(design, values)[0])
    return coefficients, float(np.sum((values - design @ coefficients) ** 2))


def _davies(years: Floats, values: Floats, joints: Floats) -> float:
    """Bound the chance of so clear a change of slope at any of the joints (Davies 1987)."""
    scores = np.array([_normal_score(years, values, joint) for joint in joints])
    largest, travelled = np.abs(scores).max(), np.abs(np.diff(scores)).sum()
    one_sided = stats.norm.sf(largest) + travelled * np.exp(-(largest**2) / 2) / np.sqrt(8 * np.pi)
    return float(min(2 * one_sided, 1))


def _normal_score(years: Floats, values: Floats, joint: float) -> float:
    coefficients, error = _fit(years, values, joint)
    design, free = _design(years, joint), len(years) - 3
    # The floor keeps rounding errors in a perfectly straight line from passing for a turn.
    variance = max(error / free, 1e-20) * np.linalg.inv(design.T @ design)[2, 2]
    tail = max(stats.t.sf(abs(coefficients[2]) / np.sqrt(variance), free), 1e-300)
    return float(np.sign(coefficients[2]) * stats.norm.isf(tail))
