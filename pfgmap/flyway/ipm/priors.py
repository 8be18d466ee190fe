"""Every prior of the integrated model, with its reason. The report that we follow gives none."""

import math
from typing import NamedTuple

import numpy as np

from pfgmap.core import Floats
from pfgmap.flyway.monitoring import Yearly

# In thousands. Added to a bag under the logarithm, so that a closed season can be fitted.
HARVEST_FLOOR = 0.05
MIDDLE_YEAR = 2005
USUAL_THAW_DAYS = 9
_CRIPPLING_FALLS = (1991, 2019)


def _log_hazard(survival: float) -> float:
    return math.log(-math.log(survival))


class Priors(NamedTuple):
    """A pair is the mean and standard deviation of a normal; one number scales a half-normal."""

    # Between the two estimates from neckbands: 0.951 (Johnson and others 2014) and 0.994 a month,
    # which is 0.930 (the corridor study). Mean survival lies from 0.88 to 0.97.
    log_hazard: tuple[float, float] = (_log_hazard(0.94), 0.35)
    # Yearly estimates for 1990–2002 spread by 0.4 on this scale, sampling error included.
    hazard_spread: float = 0.5
    # Wide: 0.07 to 0.53 young per adult at 9 thaw days, and thaw may help or harm.
    log_age_ratio: tuple[float, float] = (math.log(0.2), 0.5)
    per_thaw_day: tuple[float, float] = (0.0, 0.05)
    # Johnson and others (2014) derive 2.0 from the bag's ages. The table holds none, so the
    # estimate is mostly this prior.
    log_vulnerability: tuple[float, float] = (math.log(2), 0.15)
    # Report 16 gives 2% (1–4%) for the present. The 20% for 1991 is our assumption.
    log_crippling_1991: tuple[float, float] = (math.log(0.2), 0.25)
    log_crippling_2019: tuple[float, float] = (math.log(0.02), 0.35)
    # Wide, and centred on no bias, so that the data must show the undercount.
    log_november_seen: tuple[float, float] = (0.0, 0.3)
    # Report 40 tells how November's coverage changed as the geese moved. So its logarithm wanders
    # about that mean, by a few per cent a year.
    november_drift: float = 0.05
    # A total count is seldom off by more than a third.
    may_count_error: float = 0.15
    november_count_error: float = 0.15
    # The odds of young in the aged flocks over those in the population, centred on no bias. Only
    # Jutland and Friesland are sampled, while flocks still in Norway hold 25% young to their 14%.
    log_young_seen: tuple[float, float] = (0.0, 0.2)
    # Johnson and others (2014) found 44 for the share of young; this allows 7 to 350.
    log_ageing_precision: tuple[float, float] = (math.log(50), 1.0)
    # Each country's log harvest rate starts near 3% and wanders. Wide.
    log_first_harvest_rate: tuple[float, float] = (math.log(0.03), 1.5)
    harvest_rate_step: float = 0.5
    # Wide: the Danish share shot before mid-November, its trend per decade and its yearly spread.
    logit_early_share: tuple[float, float] = (0.0, 1.5)
    early_share_trend: tuple[float, float] = (0.0, 1.0)
    early_share_spread: float = 1.0
    # The first May lies within a factor of e of the first count.
    first_may_spread: float = 0.5
    # Fixed, as the data cannot tell it. Report 16's interval for the 2019 harvest implies 0.09.
    harvest_error: float = 0.1


OTHER_PRIORS = {
    "survival near 0.95": Priors(log_hazard=(_log_hazard(0.951), 0.1)),
    "survival near 0.93": Priors(log_hazard=(_log_hazard(0.93), 0.1)),
    "survival steady between years": Priors(hazard_spread=0.05),
    "survival very variable": Priors(hazard_spread=1.5),
    "vulnerability near 3.7": Priors(log_vulnerability=(math.log(3.7), 0.15)),
    "age samples unbiased": Priors(log_young_seen=(0.0, 0.01)),
    "November undercount steady": Priors(november_drift=0.001),
    "May counts precise": Priors(may_count_error=0.02),
    "crippling 10% in 1991": Priors(log_crippling_1991=(math.log(0.1), 0.25)),
}


def cmr_error(data: Yearly) -> Floats:
    """Give each mark–recapture estimate's standard error on the log scale."""
    return np.sqrt(np.log1p((data["cmr_may_se"] / data["cmr_may"]) ** 2))


def crippling_progress(years: Floats) -> Floats:
    """Tell how far crippling loss has come in its fall: 0 up to 1991, and 1 from 2019."""
    return np.asarray(np.interp(years, _CRIPPLING_FALLS, (0, 1)))


def first_count(data: Yearly) -> float:
    """Give the earliest count of any kind, in thousands."""
    counts = np.column_stack([data["may_count"], data["nov_count"], data["cmr_may"]])
    return float(counts[~np.isnan(counts)][0]) / 1000
