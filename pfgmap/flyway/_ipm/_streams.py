"""How the monitoring table enters the model. Shared by the fit and by its checks."""

import numpy as np

from pfgmap.flyway._published import Yearly
from pfgmap.flyway._solver import Floats

# In thousands. Added to a bag under the logarithm, so that a closed season can be fitted.
HARVEST_FLOOR = 0.05
MIDDLE_YEAR = 2005
USUAL_THAW_DAYS = 9
_CRIPPLING_FALLS = (1991, 2019)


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
