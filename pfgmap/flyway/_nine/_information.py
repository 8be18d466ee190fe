"""Which strategy is safest when the true model is unknown, and what knowing it would be worth."""

import numpy as np

from pfgmap.flyway._solver import Floats


def maximin(values: Floats) -> int:
    """Find the strategy (row) whose worst value over the models (columns) is the highest."""
    return int(values.min(axis=1).argmax())


def worst_regrets(values: Floats) -> Floats:
    """Give each strategy's largest loss against the best one for a model."""
    return np.asarray((values.max(axis=0) - values).max(axis=1))


def value_of_information(values: Floats) -> dict[str, float]:
    """Give the expected value of perfect and of partial information, at equal weights."""
    knowing, not_knowing = values.max(axis=0).mean(), values.mean(axis=1).max()
    by_kind = values.reshape(-1, 3, 3)
    found = {
        "evpi": knowing - not_knowing,
        "evpi_percent": 100 * (knowing - not_knowing) / not_knowing,
        "evpxi_survival": by_kind.mean(axis=1).max(axis=0).mean() - not_knowing,
        "evpxi_reproduction": by_kind.mean(axis=2).max(axis=0).mean() - not_knowing,
        "evpi_against_maximin": knowing - values[maximin(values)].mean(),
    }
    return {name: float(value) for name, value in found.items()}
