"""Forecast years that the fit has not seen, and set the forecasts beside what was counted."""

import numpy as np

from pfgmap.flyway._dynamics import next_may
from pfgmap.flyway._ipm._posterior import Posterior, interval
from pfgmap.flyway._ipm._streams import USUAL_THAW_DAYS
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._result import Row, birds
from pfgmap.flyway._solver import Floats


def hindcast(posterior: Posterior, later: Yearly) -> tuple[Row, ...]:
    """Carry each draw through the later years, given their thaw days and harvests but no count.

    `count_low` and `count_high` bound what a count in May should show, with its own error. The
    forecast ends at a year whose thaw days or harvest are not known.
    """
    draws, random = posterior.draws, np.random.default_rng(0)
    may, rows = draws["next_may"], []
    for row in range(len(later["year"])):
        count = may * random.lognormal(0, draws["may_count_error"])
        rows.append(_row({name: values[row] for name, values in later.items()}, may, count))
        bag = (later["harvest_norway"][row] + later["harvest_denmark"][row]) / 1000
        days = later["thaw_days"][row] - USUAL_THAW_DAYS
        if np.isnan(bag + days):
            break
        spread = draws["hazard_spread"]
        hazard = random.lognormal(draws["log_hazard"] - spread**2 / 2, spread)
        young = np.exp(draws["log_age_ratio"] + draws["per_thaw_day"] * days)
        may = next_may(may, bag / (1 - draws["crippling"][:, -1]), np.exp(-hazard), young)
    return tuple(rows)


def _row(year: dict[str, float], may: Floats, count: Floats) -> Row:
    names = ("forecast", "low", "high", "count_low", "count_high")
    figures = map(birds, (*interval(may), *interval(count)[1:]))
    counted = {n: None if np.isnan(year[n]) else int(year[n]) for n in ("may_count", "cmr_may")}
    return {"year": int(year["year"]), **dict(zip(names, figures, strict=True)), **counted}
