"""A large master is solved in several calls of the kernel, so that a run can stop between them."""

import numpy as np
import pytest
from cross_check import assert_proves, prove

import lcirp
from lcirp.formulations.branch_price.master import tableau
from lcirp.formulations.branch_price.routes.enumeration import build_catalogue
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.formulations.branch_price.tree.column_generation import NodeSolver
from lcirp.support.search import Options, Search


def test_a_solve_can_be_stopped_halfway(monkeypatch):
    monkeypatch.setattr(tableau, "_ENTRIES_PER_CALL", 1)
    search = ScaledSearch(Search(lcirp.load("paper-5x7"), Options()))
    search.should_stop = iter([False, True]).__next__
    problem = search.problem
    catalogue = build_catalogue(problem, np.full(problem.size, problem.capacity), lambda: False)
    master = NodeSolver(search, catalogue).master
    with pytest.raises(StoppedError):
        master.solve()


def test_short_calls_prove_the_same_optimum(monkeypatch):
    monkeypatch.setattr(tableau, "_ENTRIES_PER_CALL", 100_000)
    assert_proves(prove(lcirp.load("paper-5x7"), "branch-price"), 7714.01, rounding=0.005)
