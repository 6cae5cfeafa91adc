"""The child process of `process.py`: it takes one job, and reports each plan and bound as it comes."""

from lcirp.formulations.milp.solve.messages import Bound, Event, Failed, Finished, Job, Report
from lcirp.formulations.milp.solve.refinement import refine
from lcirp.model.errors import SolverError
from lcirp.model.evaluator import Evaluation
from lcirp.model.plan import Plan
from lcirp.runtime.parent import Parent
from lcirp.support.search import Search


class _ReportingSearch(Search):
    """Tells the parent of every improvement."""

    def __init__(self, job: Job, parent: Parent) -> None:
        super().__init__(job.instance, job.options, "milp")
        self.problem = job.problem
        self._parent = parent

    def report(self, event: Event) -> None:
        self._parent.send(Report(self.iteration, event))

    def keep(self, plan: Plan, evaluation: Evaluation) -> None:
        super().keep(plan, evaluation)
        if self.plan is plan:
            self.report(plan)

    def raise_bound(self, bound: float) -> None:
        before = self.bound
        super().raise_bound(bound)
        if self.infeasible or self.bound != before:
            self.report(Bound(bound))


def serve(parent: Parent) -> None:
    job: Job = parent.receive()
    search = _ReportingSearch(job, parent)
    try:
        if job.start is not None:
            search.offer(job.start)
        refine(search)
    except SolverError as error:
        search.report(Failed(str(error)))
    else:
        search.report(Finished(search.exhausted))
