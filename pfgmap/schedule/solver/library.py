"""Load OR-Tools, which is compiled code that not every machine can run."""

import sys
from typing import Any

from pfgmap.core import Fault, PfgmapError

_ON_WINDOWS = (
    "Install Microsoft's Visual C++ Redistributable for x64 (winget install "
    "Microsoft.VCRedist.2015+.x64), and run again. If that does not help, install pfgmap again"
)


def load_ortools() -> Any:  # noqa: ANN401 - its stubs refuse every array
    """Give the solver's module, or say how to make it load."""
    try:
        from ortools.linear_solver.python import model_builder_helper
    except (ImportError, OSError) as error:
        cause = "No plan can be made, because the solver (OR-Tools) does not load on this machine."
        first = _ON_WINDOWS if sys.platform == "win32" else "Install pfgmap again"
        remedy = f"{first} from its folder: uv tool install --reinstall --python 3.13 ."
        if "highspy" in sys.modules:
            remedy = (
                "It clashes with highspy. Use pfgmap in a Python process that does not import it."
            )
        raise PfgmapError(Fault(cause, remedy)) from error
    return model_builder_helper
