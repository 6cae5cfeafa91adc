"""A large master is solved in several calls of the kernel, so that a run can stop between them."""

import numpy as np
import pytest
from cross_check import assert_proves, prove

import lcirp
from lcirp.formulations.branch_price import tableau_master
from lcirp.formulations.branch_price.catalogue import StoppedError
from lcirp.formulations.branch_price.enumeration import build_catalogue
from lcirp.support.problem import problem_of


def test_a_solve_can_be_stopped_halfway(monkeypatch):
    monkeypatch.setattr(tableau_master, "_ENTRIES_A_CALL", 1)
    problem, answers = problem_of(lcirp.load("paper-5x7")), iter([False, True])
    catalogue = build_catalogue(problem, np.full(problem.size, problem.capacity), lambda: False)
    with pytest.raises(StoppedError):
        tableau_master.TableauMaster(problem, catalogue, lambda: next(answers)).solve()


def test_short_calls_prove_the_same_optimum(monkeypatch):
    monkeypatch.setattr(tableau_master, "_ENTRIES_A_CALL", 100_000)
    assert_proves(prove(lcirp.load("paper-5x7"), "branch-price"), 7714.01, rounding=0.005)
