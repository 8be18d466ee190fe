"""The two calls to OR-Tools: GLOP for plans in fractions, and CP-SAT for whole ones.

Both run on one thread, and stop after an amount of work and never by the clock, so that a busy
machine gives the same plan as an idle one.
"""

from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver.python import model_builder_helper as ortools
from scipy import sparse

from pfgmap.schedule._arrays import Floats, Ints
from pfgmap.schedule.solver._program import Matrices

# The models are small and their linear programs strong, so more presolving does not pay.
_SAT = (
    "num_workers:1 linearization_level:2 "
    "cp_model_probing_level:0 symmetry_level:0 max_presolve_iterations:1"
)


class Fractional(NamedTuple):
    """The best answer in fractions, and the price of each row."""

    value: float
    columns: Floats
    prices: Floats


class Whole(NamedTuple):
    """The best answer in whole numbers that was found, and a value that none exceeds."""

    columns: Ints
    bound: float


def solve_fractional(matrices: Matrices) -> Fractional:
    """Solve a linear program that is known to have an answer."""
    solver = _solved(_model(matrices), "glop", "change_status_to_imprecise:false")
    if solver.status() != ortools.SolveStatus.OPTIMAL:
        raise RuntimeError(f"The linear program was not solved: {solver.status_string()}")
    return Fractional(solver.objective_value(), solver.variable_values(), solver.dual_values())


def solve_whole(matrices: Matrices, hint: Ints, *, tolerance: float, work: float) -> Whole | None:
    """Search until within `tolerance` of the best value, or for `work`, about a second a unit."""
    most = matrices.most.copy()
    most[: matrices.options] = 1
    model = _model(matrices._replace(most=most))
    for column in range(len(most)):
        model.set_var_integrality(column, True)  # noqa: FBT003
    for column, value in enumerate(hint.tolist()):
        model.add_hint(column, value)
    limits = f"absolute_gap_limit:{tolerance} max_deterministic_time:{work}"
    solver = _solved(model, "sat", f"{_SAT} {limits}")
    if not solver.has_solution():
        return None
    return Whole(solver.variable_values().round().astype(np.int64), solver.best_objective_bound())


def _model(matrices: Matrices) -> Any:  # noqa: ANN401
    gains, rows, limits, equalities, most, _ = matrices
    lowest = np.where(np.arange(len(limits)) < equalities, limits, -np.inf)
    model: Any = ortools.ModelBuilderHelper()  # its stubs refuse every array
    model.fill_model_from_sparse_data(
        0 * gains, most, gains, lowest, limits, sparse.csr_matrix(rows)
    )
    model.set_maximize(True)
    return model


def _solved(model: ortools.ModelBuilderHelper, name: str, parameters: str) -> Any:  # noqa: ANN401
    solver = ortools.ModelSolverHelper(name)
    solver.set_solver_specific_parameters(parameters)
    solver.solve(model)
    return solver
