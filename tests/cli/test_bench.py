"""The benchmark's script: its verdicts on made-up runs, and its own programs on a small problem."""

import importlib
import os
import sys
from types import SimpleNamespace

import pytest
from pytest import approx


@pytest.fixture(scope="module")
def script(root):
    """Imports one of the benchmark's modules."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(root / "examples")
        patch.syspath_prepend(root / "examples/bench")
        patch.setattr(sys, "dont_write_bytecode", True)
        yield importlib.import_module


def runs(seconds, **figures):
    """Three whose median takes so many seconds."""
    usual = dict.fromkeys(["mesh", "assemble", "recover", "cells", "unknowns", "iterations", "memory"], 1)
    return [{**usual, "setup": factor * seconds / 4, "solve": factor * seconds * 3 / 4, "residual": 1e-10,
             "total": 2 * factor * seconds, "hmg_residual": 1e-10, **figures} for factor in (9, 1, 0.5)]


@pytest.fixture
def results():
    kernels = {"assembly_flops": 1, "cycle": {"seconds": 1, "bytes": 500},
               "smoother": {"seconds": 2, "bytes": 1000, "matrix_bytes": 400},
               "product": {"seconds": 1, "bytes": 100, "matrix_bytes": 10}}
    reuse = [{"first": {"setup": 4, "solve": 10, "iterations": 7}, "matrices": {"setup": 3},
              "loads": {"assemble": 2, "solve": solve, "iterations": 8}} for solve in (9, 30, 10)]
    return {
        "scale": 1, "runs": 3, "reused_peers": False, "versions": "made up",
        "machine": {"processor": "made up", "cores": 2, "cache": 50, "memory": 1},
        "limits": {"1": {"bandwidth": 500, "dgemm": 1}, "2": {"bandwidth": 1000, "dgemm": 2}},
        "cases": {"A": {
            "title": "made up", "trials": {}, "reused_trials": False, "kernels": {"1": kernels, "2": kernels},
            "hmg": {"1": runs(2), "2": runs(1)}, "reuse": {"1": reuse, "2": reuse},
            "peers": {"hypre 0.5": {"1": runs(10, memory=4), "2": runs(3, memory=5)},
                      "CHOLMOD AMD": {"1": runs(9, memory=8), "2": runs(7, memory=8)}},
            "pairs": [{"1": 9, "2": 5}, {"1": 4, "2": 2}, {"1": 3, "2": 3}],
            "larger": {"2": runs(14, unknowns=10, memory=11)}}},
    }


def test_verdicts_take_medians_and_the_best_peer(script, results):
    targets = script("findings").judge(results)
    assert targets["speed"].figures == approx({"A on 1": 4.5, "A on 2": 3})
    assert targets["whole"].figures == approx({"A on 1": 4 / 9, "A on 2": 2 / 3})
    assert targets["memory"].figures == approx({"A on 1": 1 / 8, "A on 2": 1 / 5})
    assert targets["smoother"].figures == approx({"A on 1": 1, "A on 2": 0.5})
    assert targets["threads"].figures == approx({"A on 2": 1.8})
    assert targets["reuse"].figures == approx({"A on 1": 1.2, "A on 2": 1.2})
    assert targets["product"].row()[-1] == "not measured"
    missed = {key: target.misses() for key, target in targets.items() if target.misses()}
    assert missed == dict.fromkeys(["speed", "whole", "smoother", "time growth"], ["A on 2"])


@pytest.mark.parametrize("bound, form, value, shown", [
    (4, ".2f", 3.9991, "3.999"), (4, ".2f", 4.004, "4.004"), (4, ".2f", 4, "4.00"), (4, ".2f", 3.876, "3.88"),
    (0.6, ".0%", 0.597, "59.7%"), (1e-9, ".1e", 1.02e-9, "1.02e-09")])
def test_rounding_does_not_hide_why_a_target_is_missed(script, bound, form, value, shown):
    target = script("findings").Target("figure", bound, True, form, {"A on 1": value})
    assert target.row()[2] == f"{shown} (A on 1)"


def test_a_peer_that_falls_short_is_out_and_one_may_leave_a_core_idle(script, results):
    peers = results["cases"]["A"]["peers"]
    peers["CHOLMOD AMD"] = {"1": runs(1, residual=1e-6), "2": runs(1, residual=1e-6)}
    peers["hypre 0.5"]["2"] = runs(50)
    assert script("findings").judge(results)["speed"].figures == approx({"A on 1": 5, "A on 2": 10})


def test_each_library_sends_its_best_setting_if_it_has_a_chance(script):
    trials = {"hypre 0.25": {"cpu": 1, "residual": 1e-3}, "hypre 0.5": {"cpu": 5, "residual": 1e-10},
              "hypre 0.5 aggressive": {"cpu": 4, "residual": 1e-10}, "CHOLMOD AMD": {"cpu": 3, "residual": 0}}
    assert script("bench").finalists(trials) == ["CHOLMOD AMD", "hypre 0.5 aggressive"]
    trials["CHOLMOD AMD"]["cpu"] = 30
    assert script("bench").finalists(trials) == ["hypre 0.5 aggressive"]


def test_the_runs_of_a_pair_take_turns_to_go_first(script, monkeypatch):
    order = []
    programs = SimpleNamespace(hmg=lambda flags, cores: order.append(cores) or {"total": 6 / cores})
    monkeypatch.setattr(script("bench"), "PAUSE", 0)
    assert script("bench").time_in_pairs(programs, [], 3) == 3 * [{"1": 6, "2": 3}]
    assert order == [1, 2, 2, 1, 1, 2]


def test_each_round_times_everything_once(script, results):
    order, run = [], runs(1)[1]
    times = iter([5, 50, 1, 10, 2, 20])
    kernels = results["cases"]["A"]["kernels"]["1"]
    programs = SimpleNamespace(
        hmg=lambda flags, cores: order.append(f"{flags[0]}{cores}") or run,
        peer=lambda system, names, cores: order.append(f"{names[0]}{cores}") or [run],
        own=lambda name, flags, cores: {"bandwidth": cores} if name != "kernels" else {
            **kernels, "product": {"seconds": next(times), "bytes": 100}})
    options = SimpleNamespace(runs=3, cores=[1, 2])
    found = script("bench").time_in_turn(programs, ["small"], ["large"], None, ["peer"], options)
    assert order == 3 * ["small1", "peer1", "small2", "large2", "peer2"]
    assert found["larger"] == {"2": 3 * [run]}
    assert found["limits"] == {"1": 3 * [{"bandwidth": 1}], "2": 3 * [{"bandwidth": 2}]}
    middle = script("bench").median_of_kernels(found["kernels"]["2"])
    assert middle["product"] == {"seconds": 20, "bytes": 100, "each": [50, 10, 20]}


def test_one_busy_spell_does_not_set_the_limits(script):
    cases = [{"limits": {"1": [{"bandwidth": rate, "dgemm": 2 * rate} for rate in rates]}}
             for rates in ([12, 13], [19, 20, 21])]
    assert script("bench").median_of_limits(cases) == {"1": {"bandwidth": 19, "dgemm": 38}}


def test_the_manual_takes_only_a_full_run_and_keeps_its_text(script, results, root, tmp_path):
    findings = script("findings")
    text = (root / "docs/performance.md").read_text()
    (tmp_path / "performance.md").write_text(text)
    for change in {"scale": 0.1}, {"runs": 1}, {"reused_peers": True}:
        with pytest.raises(findings.Failure, match="only a full run"):
            findings.write_docs({**results, **change}, tmp_path)
    findings.write_docs(results, tmp_path)
    written = (tmp_path / "performance.md").read_text()
    assert written.startswith(text.split(findings.BEGIN)[0]) and written.endswith(text.split(findings.END)[1])
    assert "| A | 1 | CHOLMOD AMD | 1 | 2.25 | 6.75 | 9.00 | 850% | **4.5** |" in written
    assert (tmp_path / "images/performance.png").read_bytes().startswith(b"\x89PNG")


def test_the_measuring_programs_build_against_the_library(script, tmp_path):
    """They read the private layout of the multigrid, and nothing else builds them."""
    programs = script("programs").Programs(tmp_path)
    if not (programs.build / "libhmg.a").exists():
        pytest.skip("the binary has no build folder beside it")
    assert os.access(programs.path_of("machine"), os.X_OK)
    case = script("cases").make_case("E", 0.005, None)
    flags = case.flags(programs.runner)
    assert "synthetic" in case.title and programs.hmg(flags, 1)["residual"] <= 1e-9
    measured = programs.own("kernels", [*flags, "-threads", "1"], 1)
    smoother = measured["smoother"]
    assert measured["cycle"]["bytes"] > smoother["bytes"] > 2 * smoother["matrix_bytes"]
    assert measured["product"]["bytes"] > measured["product"]["matrix_bytes"] > 0
    reused = programs.own("reuse", [*flags, "-threads", "1"], 1)
    assert reused["loads"]["setup"] == 0 < reused["matrices"]["setup"]
    assert reused["matrices"]["iterations"] == approx(reused["first"]["iterations"], abs=1)
