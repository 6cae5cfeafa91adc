"""The child process of `process.py`: it takes one job, and reports each plan and bound as it comes."""

import logging
import math
import time

from lcirp.formulations.milp.extension.analysis import what_rewards_decay
from lcirp.formulations.milp.extension.extended_model import ExtendedModel
from lcirp.formulations.milp.solve.messages import (
    Bound,
    Checked,
    CheckJob,
    Event,
    Extended,
    Failed,
    Finished,
    Found,
    Job,
    Report,
    Started,
)
from lcirp.formulations.milp.solve.refinement import refine
from lcirp.model.errors import InputError, SolverError
from lcirp.model.plan import Plan
from lcirp.runtime.parent import Parent
from lcirp.support.extended_search import ExtendedSearch
from lcirp.support.search import Options, Search


class _Reporter:
    """Tells the parent of every improvement of a search."""

    def __init__(self, search: Search, parent: Parent) -> None:
        self._search = search
        self._parent = parent
        self._plan: Plan | None = None
        self._bound: float | None = None
        self.reports_bounds = True
        search.on_change = self._report_changes

    def report(self, event: Event) -> None:
        self._parent.send(Report(self._search.iteration, event))

    def _report_changes(self) -> None:
        search = self._search
        if search.plan is not None and search.plan is not self._plan:
            self._plan = search.plan
            self.report(Found(search.plan, search.cost))
        bound = math.inf if search.infeasible else search.bound
        if self.reports_bounds and bound is not None and bound != self._bound:
            self._bound = bound
            self.report(Bound(bound))


def serve(parent: Parent) -> None:
    # Pyomo logs an error in a user's rule, and then raises it. The parent says it once.
    logging.getLogger("pyomo").setLevel(logging.CRITICAL)
    job: Job | CheckJob = parent.receive()
    try:
        if isinstance(job, CheckJob):
            _check(job, parent)
        else:
            _solve(job, parent)
    except (InputError, SolverError) as error:
        parent.send(Report(0, Failed(error)))


def _solve(job: Job, parent: Parent) -> None:
    search: Search
    if job.extension is None:
        search = Search(job.instance, job.options, "milp")
    else:
        search = ExtendedSearch(job.instance, job.options, job.extension)
    search.problem = job.problem
    search.solver = job.solver
    search.deadline_seconds = job.deadline - time.time()
    reporter = _Reporter(search, parent)
    if isinstance(search, ExtendedSearch):
        _solve_extended(search, job.start, reporter)
    else:
        if job.start is not None:
            search.offer(job.start)
        refine(search)
    reporter.report(Finished(search.exhausted and reporter.reports_bounds))


def _solve_extended(search: ExtendedSearch, start: Plan | None, reporter: _Reporter) -> None:
    model = ExtendedModel(search)
    rewards_decay = what_rewards_decay(model.first)
    reporter.reports_bounds = rewards_decay is None
    reporter.report(Extended(search.objective, rewards_decay))
    if start is not None:
        # One message, so that a run that is stopped never has the start's plan without knowing whose it is.
        report_changes = search.on_change
        search.on_change = lambda: None
        verdict = model.offer_start(start)
        reporter.report(Started(verdict, None if search.plan is None else Found(search.plan, search.cost)))
        search.on_change = report_changes
    # Where sales may be lost, this gives even a short run a plan.
    model.offer(Plan(((),) * search.instance.days))
    refine(search, model)


def _check(job: CheckJob, parent: Parent) -> None:
    search = ExtendedSearch(job.instance, Options(), job.extension)
    model = ExtendedModel(search, tolerant=True)
    parent.send(Report(0, Extended(search.objective, rewards_decay=None)))
    for plan in job.plans:
        parent.send(Report(0, Checked(model.check(search.evaluate(plan)))))
    parent.send(Report(0, Finished(exhausted=False)))
