"""The model that the method solves under an extension: the exact one, with the user's part added."""

import math

from lcirp.formulations.milp.extension.analysis import unbounded_variable
from lcirp.formulations.milp.extension.applying import ExtendedProgram, Extension
from lcirp.formulations.milp.extension.checking import check_plan
from lcirp.formulations.milp.extension.loading import load_routes
from lcirp.formulations.milp.model.network import why_not_exact
from lcirp.formulations.milp.model.program import Program
from lcirp.formulations.milp.solve.bounding_model import BoundingModel
from lcirp.model.errors import TooLargeError
from lcirp.model.evaluator import Evaluation
from lcirp.model.plan import NodeRoute, Plan
from lcirp.support.extended_search import ExtendedSearch, Verdict
from lcirp.support.numerics import units_of, with_tolerance, without_tolerance


class ExtendedModel(BoundingModel):
    """It is the model of `build_model`, so it keeps every limit without the rules' tolerance.

    With the tolerance, its binaries would switch ranges of a ten-thousandth of a kg, and HiGHS's presolve
    then cuts off optimal plans. A `tolerant` model only checks the plans of other methods.
    """

    def __init__(self, search: ExtendedSearch, tolerant: bool = False) -> None:
        if reason := why_not_exact(search.instance, search.problem):
            raise TooLargeError(reason)
        problem = with_tolerance(search.problem) if tolerant else without_tolerance(search.problem)
        super().__init__(search.instance, problem, units_of(search.problem), exact=True)
        self._search = search
        self._extension = Extension(search.extension)
        # The first round's model also serves to load and check plans, whose decay needs no breakpoints.
        self.first = self._extended()
        if variable := unbounded_variable(self.first):
            raise self._extension.error(
                f"nothing limits {variable}, so the objective can improve without end"
            )
        search.objective = self.first.objective

    def compile(self) -> Program:
        return self._extended().program if self._breakpoints else self.first.program

    def check(self, evaluation: Evaluation) -> Verdict:
        return check_plan(self.first, evaluation, self._search.options)

    def offer(self, plan: Plan) -> None:
        """Keep the plan as it is, if the extended model accepts it."""
        self._offer(plan, self._search.evaluate(plan))

    def offer_start(self, plan: Plan) -> Verdict:
        """Like `offer`. If the plan breaks a rule, other quantities on its routes may keep it."""
        evaluation = self._search.evaluate(plan)
        verdict = self._offer(plan, evaluation)
        if verdict.broken is not None:
            self._offer_reloaded(evaluation)
        return verdict

    def offer_routes(self, days: list[list[NodeRoute]], as_solved: Evaluation) -> float:
        return self._offer_reloaded(as_solved)

    def _offer_reloaded(self, routes: Evaluation) -> float:
        """Gives the best value that the routes can truly have: infinite if they cannot keep the rules."""
        search = self._search
        plan = load_routes(self.first.program, routes, search.options)
        if plan is None:
            return math.inf
        evaluation = search.evaluate(plan)
        verdict = self._offer(plan, evaluation)
        return search.value_of(evaluation, verdict)

    def _offer(self, plan: Plan, evaluation: Evaluation) -> Verdict:
        verdict = self.check(evaluation)
        self._search.keep_checked(plan, evaluation, self._search.value_of(evaluation, verdict))
        return verdict

    def _extended(self) -> ExtendedProgram:
        return self._extension.apply(self._build(), self._units)
