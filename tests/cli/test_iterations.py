"""Iteration counts: a slice of each of the paper's tables, and the default solver on small hard problems.

Examples I and IV are held against the paper, and the rest against iterations.csv and their limits.
After a change that is meant to move a count, run `make record-iterations`.
"""

import pytest

from iteration_cases import Case, Outcome, all_cases, complaint, read_record, run_cases
from cells import read_cells
from fields import Field, two_values
from problems import FLOW
from runner import Runner, find_spe10

NEEDS_SPE10 = {case.group: case.needs_spe10 for case in all_cases()}


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("inputs"))


@pytest.mark.parametrize("group", NEEDS_SPE10)
def test_counts_have_not_moved(group, runner, request):
    spe10 = ""
    if NEEDS_SPE10[group]:
        data = request.getfixturevalue("data")
        spe10 = find_spe10() or pytest.skip(f"{data}/spe10 has no spe_perm.dat")
    cases = [case for case in all_cases(spe10) if case.group == group]
    record = read_record()
    complaints = [text for case, outcome in zip(cases, run_cases(runner, cases))
                  if (text := complaint(case, outcome, record.get(case.name)))]
    if complaints:
        pytest.fail("\n".join([*complaints, "If a recorded count was meant to move: make record-iterations"]),
                    pytrace=False)


def test_a_long_face_keeps_a_function_for_each_channel_that_crosses_it(runner):
    """With 16 functions on the coarsest faces, one channel is left out, and the count is 30."""
    field = Field(two_values, (256, 256, 1))
    record = runner.solve(("-grid", "256x256", "-p", "3", "-kappa_file", field, *FLOW))
    assert record["iterations"] <= 19


@pytest.mark.parametrize("p", [1, 2, 3, 4])
def test_defects_that_cancel_overall_do_not_hide_a_wrong_flow_rate(runner, p):
    """At p = 4 the residual passes 1e-9 with an overall defect of 5e-6, and the flow rate off by 1.4e-4."""
    flags = ("-grid", "48x48", "-p", str(p), "-kappa_file", Field(two_values, (48, 48, 1)), *FLOW)
    exact = runner.solve((*flags, "-rtol", "1e-13"))["flux"]["xmax"]
    assert runner.solve(flags)["flux"]["xmax"] == pytest.approx(exact, rel=2e-5)


def test_the_slice_has_every_table_and_the_record_every_case():
    cases = all_cases()
    assert {cell.table for cell in read_cells()} <= {case.group for case in cases}
    assert [case.name for case in cases if not case.published] == list(read_record())


@pytest.mark.parametrize("count, mesh, recorded, expected", [
    (11, "a", 10, None),
    (12, "a", 10, "case: 12 iterations, but 10 are recorded"),
    (8, "a", 10, "case: 8 iterations, but 10 are recorded"),
    (13, "b", 10, None),
    (14, "b", 10, "case: 14 iterations, but 10 are recorded"),
    (54, "a", 50, None),
    (61, "a", 61, "case: 61 iterations, over the limit of 60"),
    (None, "a", None, "case: * iterations, over the limit of 60"),
])
def test_a_count_that_moved_is_named(count, mesh, recorded, expected):
    assert complaint(Case("group", "case", (), 60), Outcome(count, mesh), Outcome(recorded, "a")) == expected
