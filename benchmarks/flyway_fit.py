"""Fit the integrated model with pfgmap and with JAGS, and compare posteriors and speed.

Run `python -m benchmarks.flyway_fit [JAGS ITERATIONS]`, with the `ipm` extra and `jags` on the
path. Times are CPU seconds, and include compilation and warm-up on both sides.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin

from pfgmap.flyway import Sampling
from pfgmap.flyway.ipm import priors
from pfgmap.flyway.ipm.model import compile_sampler
from pfgmap.flyway.ipm.priors import Priors
from pfgmap.flyway.monitoring import published_years

Chains = dict[str, np.ndarray]
SCALARS = (
    "log_age_ratio",
    "per_thaw_day",
    "vulnerability",
    "hazard_spread",
    "log_november_seen",
    "november_drift",
    "log_young_seen",
    "may_count_error",
)
COMPARED = ("may_2020", "may_2012", "november_2019", "survival_mean", *SCALARS)
SAMPLING = Sampling()
THIN = 10


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def ours() -> Chains:
    draws = compile_sampler(published_years(), SAMPLING).sample(Priors()).draws
    draws |= {
        "may_2020": draws["may"][:, -1],
        "may_2012": draws["may"][:, -9],
        "november_2019": draws["november"][:, -2],
        "survival_mean": draws["survival"].mean(axis=1),
    }
    return {name: draws[name].reshape(SAMPLING.chains, -1) for name in COMPARED}


def as_r(values: dict[str, object]) -> str:
    def vector(value: object) -> str:
        return ", ".join("NA" if np.isnan(x) else repr(float(x)) for x in np.atleast_1d(value))

    return "".join(f"`{name}` <- c({vector(value)})\n" for name, value in values.items())


def jags_data() -> str:
    data, floor = published_years(), priors.HARVEST_FLOOR
    aged = ("young_aged", "birds_aged", "wings_before_15_nov", "wings_total")
    return as_r(
        {f"p_{name}": value for name, value in Priors()._asdict().items()}
        | {name: data[name] / 1000 for name in ("may_count", "cmr_may", "nov_count")}
        | {name: data[name] / 1000 + floor for name in ("harvest_norway", "harvest_denmark")}
        | {name: data[name][:-1] for name in aged}
        | {
            "years": len(data["year"]),
            "floor": floor,
            "first_count": priors.first_count(data),
            "thaw_days": data["thaw_days"] - priors.USUAL_THAW_DAYS,
            "decades": (data["year"] - priors.MIDDLE_YEAR) / 10,
            "progress": priors.crippling_progress(data["year"]),
            "cmr_error": np.nan_to_num(priors.cmr_error(data), nan=1),
        }
    )


def jags_chain(iterations: int, seed: int) -> Chains:
    start = f'`.RNG.name` <- "base::Mersenne-Twister"\n`.RNG.seed` <- {seed}\n'
    script = [
        'model in "flyway_fit.jags"', 'data in "data.R"', "compile", 'parameters in "start.R"',
        "initialize", "adapt 1000", f"update {iterations // 5}",
        *(f"monitor {name}, thin({THIN})" for name in COMPARED), f"update {iterations}", "coda *",
    ]  # fmt: skip
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(Path(__file__).with_suffix(".jags"), folder)
        for file, text in {
            "data.R": jags_data(),
            "start.R": start,
            "run": "\n".join(script),
        }.items():
            (folder / file).write_text(f"{text}\n", encoding="utf-8")
        run = subprocess.run(
            ["jags", "run"], cwd=folder, capture_output=True, text=True, check=False
        )
        if not (folder / "CODAindex.txt").exists():
            sys.exit(run.stdout + run.stderr)
        draws = np.loadtxt(folder / "CODAchain1.txt")[:, 1]
        index = np.loadtxt(folder / "CODAindex.txt", dtype=str)
    return {name: draws[int(first) - 1 : int(last)] for name, first, last in index}


def theirs(iterations: int) -> Chains:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        chains = list(pool.map(partial(jags_chain, iterations), range(1, SAMPLING.chains + 1)))
    return {name: np.stack([chain[name] for chain in chains]) for name in COMPARED}


def compare(name: str, sides: list[tuple[Chains, float]]) -> None:
    cells, errors = [], []
    for chains, seconds in sides:
        draws = chains[name]
        size = float(effective_sample_size(draws))
        errors.append(draws.std() / np.sqrt(size))
        r_hat = float(split_gelman_rubin(draws))
        cells.append(f"{draws.mean():9.3f}{draws.std():7.3f}{r_hat:7.3f}{size / seconds:7.1f}")
    gap = (sides[0][0][name].mean() - sides[1][0][name].mean()) / np.hypot(*errors)
    print(f"{name:<19}{''.join(cells)}{gap:8.1f}")


def main() -> None:
    iterations, sides = int(sys.argv[1]) if sys.argv[1:] else 5000, []
    for name, job in (("JAGS", partial(theirs, iterations)), ("pfgmap", ours)):
        start = cpu_seconds()
        sides.insert(0, (job(), cpu_seconds() - start))
        print(f"{name}: {sides[0][1]:.0f} s")
    print(
        f"{'':<19}{'pfgmap':>9}{'JAGS':>30}\n{'':<19}{'     mean     sd  R-hat  ESS/s' * 2}       z"
    )
    for name in COMPARED:
        compare(name, sides)
    print("z is the difference of the means, in Monte Carlo standard errors.")


if __name__ == "__main__":
    main()
