"""The one boundary to HiGHS. No other file imports `highspy`.

Every solver is made here, so each is silent and has its number of threads set. Left alone, HiGHS would take
half of the machine's cores, whatever `--jobs` says.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import highspy
import numpy as np

from lcirp.model.errors import SolverError
from lcirp.runtime.arrays import Floats, Ints

ModelStatus = highspy.HighsModelStatus
CallStatus = highspy.HighsStatus
MatrixFormat = highspy.MatrixFormat
Sense = highspy.ObjSense

Handler = Callable[[Any], None]
OptionValues = Mapping[str, object]


class Highs(highspy.Highs):  # type: ignore[misc]
    """A `highspy.Highs`, with the steps that several solvers take."""

    def __init__(self, options: OptionValues | None = None, threads: int = 1) -> None:
        super().__init__()
        self.set_options({"output_flag": False, "threads": threads})
        self.set_options(options or {})

    def set_options(self, options: OptionValues) -> None:
        """HiGHS itself passes over a misspelt name, or a value out of range."""
        for name, value in options.items():
            if self.setOptionValue(name, value) == CallStatus.kError:
                raise SolverError(f"HiGHS does not take {value!r} for its option {name}")

    def run(self) -> Any:
        seconds_before = self.getRunTime()
        status = super().run()
        if status == CallStatus.kError and self.getRunTime() == seconds_before:
            # HiGHS keeps one pool of threads for each calling thread, and refuses to start if an earlier
            # solver, perhaps the user's own, made that pool another size.
            self.resetThreadScheduler(True)
            status = super().run()
        return status

    def run_with_callbacks(self, handlers: Mapping[Any, Handler]) -> None:
        """`handlers` are by callback. HiGHS stops at an error in one but hides it, so it is raised again."""
        errors: list[BaseException] = []

        def guarded(handler: Handler, event: Any) -> None:
            try:
                handler(event)
            except BaseException as error:
                errors.append(error)
                raise

        for callback, handler in handlers.items():
            callback.subscribe(partial(guarded, handler))
        self.run()
        self.clearCallbacks()
        if errors:
            raise errors[0]

    @property
    def is_optimal(self) -> bool:
        return bool(self.getModelStatus() == ModelStatus.kOptimal)

    @property
    def has_solution(self) -> bool:
        """Whether the last run found a feasible point, optimal or not."""
        return bool(self.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)

    def add_columns(self, costs: Floats, upper: Floats | float = np.inf, lower: Floats | float = 0.0) -> Ints:
        """Add columns that are in no row yet. Gives their numbers, in the shape of `costs`."""
        first = int(self.getNumCol())
        lower_bounds = np.broadcast_to(lower, costs.shape).ravel()
        upper_bounds = np.broadcast_to(upper, costs.shape).ravel()
        no_entries = np.zeros(0, np.int32)
        self.addCols(
            costs.size, costs.ravel(), lower_bounds, upper_bounds, 0, no_entries, no_entries, np.zeros(0)
        )
        return first + np.arange(costs.size).reshape(costs.shape)

    def add_sparse_rows(self, matrix: Any, lower: Floats | float, upper: Floats | float) -> None:
        """Add the rows `lower` ≤ `matrix` · x ≤ `upper`, from a SciPy matrix in CSR form."""
        count = matrix.shape[0]
        self.addRows(
            count,
            np.broadcast_to(lower, count).ravel(),
            np.broadcast_to(upper, count).ravel(),
            matrix.nnz,
            matrix.indptr[:-1].astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
        )
