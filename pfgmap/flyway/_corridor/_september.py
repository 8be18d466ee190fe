"""Count back to 1 September, before the hunt, as the study of the migration corridor does."""

import numpy as np

from pfgmap.flyway._monitoring import aged_share
from pfgmap.flyway._published import Yearly
from pfgmap.flyway._solver import Floats

_MONTHLY_SURVIVAL = 0.994
# The study prints only these means. A table's own yearly shares take their place.
MEAN_SHARES = {
    "young_share_bag_norway": 0.608,
    "young_share_bag_denmark": 0.264,
    "young_share_flocks_norway": 0.250,
}
# Of the Danish bag. In 2014 the season ran on through January.
_BEFORE_NOVEMBER, _BEFORE_NOVEMBER_2014 = 0.5, 0.33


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
