"""Which runs of a comparison or a campaign get the user's extension, and the user's solver."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from lcirp.model.errors import InputError
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.user_code.function import OwnFunction


class MilpChoices(NamedTuple):
    """`--extend` and `--solver`."""

    extension: OwnFunction | None = None
    solver: str = DEFAULT_SOLVER

    def are_for(self, method: str) -> bool:
        """Whether the method is milp. With an extension, `auto` is too."""
        return method == "milp" or (method == "auto" and self.extension is not None)

    def arguments_for(self, method: str) -> dict[str, Any]:
        """Those of `lcirp.solve` that differ from its defaults."""
        arguments: dict[str, Any] = {}
        if self.are_for(method) and self.extension is not None:
            arguments["extend"] = self.extension
        if self.are_for(method) and self.solver != DEFAULT_SOLVER:
            arguments["solver"] = self.solver
        return arguments

    def describe(self) -> dict[str, str]:
        """For a JSON file: those that were given."""
        given = {}
        if self.extension is not None:
            given = {"extension": self.extension.name, "extension_digest": self.extension.digest}
        if self.solver != DEFAULT_SOLVER:
            given["solver"] = self.solver
        return given

    def sentences(self) -> list[str]:
        """For the notes under a table."""
        sentences = []
        if self.extension is not None:
            sentences.append(
                f"Only milp solves the model as {self.extension.name} extends it. Other methods run without "
                "it: their plans are checked in that model, and their bounds do not count."
            )
        if self.solver != DEFAULT_SOLVER:
            sentences.append(f"milp's solver is {self.solver}.")
        return sentences

    def check_solver(self, methods: Iterable[str]) -> None:
        """Refuse one that is not installed, or that none of the methods would use."""
        if self.solver == DEFAULT_SOLVER:
            return
        if not any(self.are_for(method) for method in methods):
            raise InputError(f"--solver {self.solver} is for the runs of milp; add --method milp")
        from lcirp.formulations.milp import check_solver

        check_solver(self.solver)
