"""The child process of `process.py`: it reads one job, and reports each plan and bound as it comes."""

import os
import pickle
import sys
import threading
from typing import IO

from lcirp.formulations.milp.refinement import refine
from lcirp.model.errors import SolverError
from lcirp.model.evaluator import Evaluation
from lcirp.model.plan import Plan
from lcirp.runtime.children import leave_sigterm_to_the_parent
from lcirp.support.search import Search


class _ReportingSearch(Search):
    channel: IO[bytes]

    def report(self, kind: str, content: object = None) -> None:
        for message in (("round", self.iteration), (kind, content)):
            pickle.dump(message, self.channel)
        self.channel.flush()

    def offer(self, plan: Plan) -> Evaluation:
        evaluation = super().offer(plan)
        if self.plan is plan:
            self.report("plan", plan)
        return evaluation

    def raise_bound(self, bound: float) -> None:
        before = self.bound
        super().raise_bound(bound)
        if self.infeasible or self.bound != before:
            self.report("bound", bound)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def main() -> None:
    leave_sigterm_to_the_parent()
    # The reports take a copy of standard output, so that nothing a library prints can garble them.
    _ReportingSearch.channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    instance, options, start = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    search = _ReportingSearch(instance, options, "milp")
    try:
        if start is not None:
            search.offer(start)
        refine(search)
    except SolverError as error:
        search.report("error", str(error))
    search.report("done", search.exhausted)


if __name__ == "__main__":
    main()
