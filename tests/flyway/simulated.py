"""Make up a monitoring table from known rates, year by year, without the model's own code."""

import numpy as np
import pandas as pd

TRUTH = {
    "survival_mean": 0.92,
    "log_age_ratio_intercept": -2.0,
    "log_age_ratio_per_thaw_day": 0.04,
    "vulnerability": 2.0,
    "november_undercount": 0.25,
    "may_count_error": 0.05,
    "november_count_error": 0.05,
}


def simulated_table(seed=0):
    """Give 30 years of monitoring, and the true May populations."""
    random, may, rows, true_may = np.random.default_rng(seed), 50_000.0, [], {}
    v = TRUTH["vulnerability"]
    for year in range(2020, 2050):
        days, theta = random.integers(0, 29), random.normal(TRUTH["survival_mean"], 0.015)
        r = np.exp(TRUTH["log_age_ratio_intercept"] + TRUTH["log_age_ratio_per_thaw_day"] * days)
        norway, denmark = np.array([0.025, 0.075]) * random.lognormal(0, 0.15, 2)
        k, early_k = (norway + denmark) / 0.98, (norway + 0.4 * denmark) / 0.98
        adults, young = 1 - early_k, r * (1 - v * early_k)
        share, exposed = young / (adults + young), may * theta ** (4 / 12) * (1 + v * r)
        november = may * theta**0.5 * (adults + young) * (1 - TRUTH["november_undercount"])
        cmr = may * random.lognormal(0, 0.08)
        rows.append(
            {
                "year": year,
                "may_count": may * random.lognormal(0, TRUTH["may_count_error"]),
                "cmr_may": cmr,
                "cmr_may_se": 0.08 * cmr,
                "thaw_days": days,
                "birds_aged": 10_000,
                "young_aged": random.binomial(10_000, random.beta(200 * share, 200 * (1 - share))),
                "wings_total": 200,
                "wings_before_15_nov": random.binomial(200, 0.4),
                "nov_count": november * random.lognormal(0, TRUTH["november_count_error"]),
                "harvest_norway": exposed * norway * random.lognormal(0, 0.1),
                "harvest_denmark": exposed * denmark * random.lognormal(0, 0.1),
            }
        )
        true_may[year] = may
        may *= theta * (1 - k + r * (1 - v * k))
    table = pd.DataFrame(rows).round().astype("Int64").set_index("year")
    table.loc[[2023, 2031], ["may_count", "harvest_norway"]] = None
    table.loc[2035, ["thaw_days", "birds_aged", "young_aged"]] = None
    table.loc[2026, "harvest_denmark"] = None
    return table.drop(index=2028), true_may
