"""The sums of Jensen (2014), chapter 4, and the figures that it printed."""

# Barley grains a day. The greylag's is the pink-footed goose's, scaled by metabolic rate.
PINK_FOOT_GRAINS_PER_DAY, GREYLAG_GRAINS_PER_DAY = 4625, 5684

# Trips per km² of stubble and root crops.
STUDY_INTENSITIES = {"Nesset 2011": 2.2, "Skogn 2011": 5.1, "Egge 2012": 14.3}


def grains_eaten(*, pink_foot_days: float = 0, greylag_days: float = 0) -> float:
    """Give the grains that so many goose-days take.

    >>> grains_eaten(pink_foot_days=2, greylag_days=1)
    14934
    """
    return pink_foot_days * PINK_FOOT_GRAINS_PER_DAY + greylag_days * GREYLAG_GRAINS_PER_DAY


def grain_supply(*, stubble_km2: float, grains_per_m2: float) -> float:
    """Give the grains that lie on the stubble."""
    return stubble_km2 * 1e6 * grains_per_m2


def hunting_intensity(*, trips: float, harvested_km2: float) -> float:
    """Give the trips per km² of stubble and root crops."""
    return trips / harvested_km2
