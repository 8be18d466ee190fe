"""Our landscape model of occurrence beside elapid's Maxent, on the same spatial blocks.

    pip install elapid
    python -m benchmarks.maxent [PROJECT_FOLDER ...]

The example is always run. Both models get the same fields, predictors and folds, and the same
measure. Times are CPU seconds to fit and predict all the folds; ours include choosing the shapes.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from elapid import MaxentModel

from pfgmap.core.arrays import Floats
from pfgmap.habitat.fit import make_spec
from pfgmap.habitat.regression import fit_model
from pfgmap.habitat.samples import ModelSpec, Sample
from pfgmap.habitat.validation import Learner, agreement, block_splits
from pfgmap.project.project import Project

ROOT = Path(__file__).parent.parent


def ours(spec: ModelSpec, train: Sample, test: Sample) -> Floats:
    return fit_model(train, spec).linear(test.columns)


def maxent(spec: ModelSpec, train: Sample, test: Sample) -> Floats:
    """Fit Maxent with elapid's defaults, on the fields without geese as its background."""
    seen, unseen = (pd.DataFrame(s.columns)[list(spec.candidates)] for s in (train, test))
    model = MaxentModel(n_cpus=1)
    model.fit(seen.fillna(seen.median()), train.response.astype(int))
    return np.ravel(model.predict(unseen.fillna(seen.median())))


def score(learner: Learner, folds: list[tuple[Sample, Sample]]) -> dict[str, float]:
    learner(*folds[0])  # so that neither pays for its imports
    start = time.process_time()
    predictions = [learner(train, test) for train, test in folds]
    seconds = time.process_time() - start
    aucs = [agreement(test, ranks) for (_, test), ranks in zip(folds, predictions, strict=True)]
    return {"blocked AUC": np.nanmean(aucs), "SD of folds": np.nanstd(aucs), "CPU s": seconds}


def compare(project: Project) -> pd.DataFrame:
    fitted = project.fit().fitted
    if fitted is None or fitted.occurrence.sample is None:
        raise SystemExit(f"{project.folder} has too few observations to fit a model.")
    sample = fitted.occurrence.sample.thinned()
    folds = [(sample.take(train), sample.take(test)) for train, test in block_splits(sample).splits]
    specs = (
        make_spec("occurrence", fitted.units, five=five, relative=sample.relative)
        for five in (False, True)
    )
    rows = [
        {"area": project.settings.area.name, "predictors offered": len(spec.candidates)}
        | {"model": name}
        | score(partial(learner, spec), folds)
        for spec in {spec.candidates: spec for spec in specs}.values()
        for name, learner in (("pfgmap", ours), ("Maxent", maxent))
    ]
    return pd.DataFrame(rows)


@contextmanager
def copied(source: Path) -> Iterator[Project]:
    """Open a copy of a project, since a project keeps a cache in its folder."""
    with tempfile.TemporaryDirectory() as work:
        shutil.copytree(source / "data", Path(work) / "data", copy_function=shutil.copyfile)
        shutil.copyfile(source / "pfgmap.toml", Path(work) / "pfgmap.toml")
        yield Project(Path(work))


def main() -> None:
    tables = []
    for source in (ROOT, *map(Path, sys.argv[1:])):
        with copied(source) as project:
            tables.append(compare(project))
    print(pd.concat(tables).round(3).to_string(index=False))


if __name__ == "__main__":
    main()
