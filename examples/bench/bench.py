#!/usr/bin/env python3
"""Times hmg against hypre's BoomerAMG and CHOLMOD on the same systems. docs/performance.md gives the method.

$HMG names the binary. Run it on an otherwise idle machine: make bench ARGS='--cases AB --scale 0.1'
"""

import argparse
import json
import statistics
import sys
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

from cases import NAMES, Case, make_case  # noqa: E402
from findings import seconds, write_docs, write_report  # noqa: E402
from programs import RTOL, SETTINGS, Programs, describe_machine, distinct_cores, library_of  # noqa: E402
from runner import ROOT, Failure, Record, find_spe10  # noqa: E402

GROWTH = 10
# A library whose trial takes this many times as long as the other's is not timed again.
OUT_OF_THE_RACE = 1.5
# Seconds before each run of a pair, so that neither finds the machine warmed up by the other.
PAUSE = 2


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def show_run(who: str, run: Record) -> Record:
    say(f"  {who:36} {seconds(run):8.2f} s {run['iterations']:4} iterations {run['memory'] / 2**20:7.0f} MiB"
        f"  residual {run['residual']:.1e}" + "  given up" * run.get("abandoned", False))
    return run


def try_settings(programs: Programs, case: Case, system: Path) -> Record:
    """Each setting once, on one core."""
    trials = {}
    for library in ["hypre", "CHOLMOD"] if case.dim == 2 else ["hypre"]:
        settings = [name for name in SETTINGS if library_of(name) == library]
        for name, run in zip(settings, programs.peer(system, settings, 1), strict=True):
            trials[name] = show_run(f"trial of {name}", run)
    return trials


def finalists(trials: Record) -> list[str]:
    """The quickest setting of each library that still has a chance, quickest first."""
    solved = sorted((run["cpu"], name) for name, run in trials.items() if run["residual"] <= RTOL)
    if not solved:
        raise Failure(f"no peer reached a residual of {RTOL}")
    best: dict[str, str] = {}
    for cpu, name in solved:
        if cpu <= OUT_OF_THE_RACE * solved[0][0]:
            best.setdefault(library_of(name), name)
    return list(best.values())


def time_in_turn(programs: Programs, flags: list[str], large: list[str], system: Path, peers: list[str],
                 options: argparse.Namespace) -> Record:
    """The runs of hmg, of its kernels, of a set-up that is used again, of the probe of the machine's limits,
    of the larger problem and of each peer, by name and then by the number of cores. Each round has one of
    each, so that no figure comes from one spell of a shared machine."""
    runs: Record = {name: {} for name in ["hmg", "kernels", "reuse", "limits", "larger", *peers]}
    for _ in range(options.runs):
        for cores in options.cores:
            found = {"hmg": show_run(f"hmg on {cores}", programs.hmg(flags, cores)),
                     "kernels": programs.own("kernels", [*flags, "-threads", str(cores)], cores),
                     "reuse": programs.own("reuse", [*flags, "-threads", str(cores)], cores),
                     "limits": programs.own("machine", [str(cores)], cores)}
            if large and cores == max(options.cores):
                found["larger"] = show_run(f"{GROWTH} times larger on {cores}", programs.hmg(large, cores))
            for name in peers:
                found[name] = show_run(f"{name} on {cores}", programs.peer(system, [name], cores)[0])
            for name, run in found.items():
                runs[name].setdefault(str(cores), []).append(run)
    return runs


def median_of_kernels(runs: list[Record]) -> Record:
    """The runs differ only in their times."""
    middle = dict(runs[0])
    for kernel in "smoother", "product", "cycle":
        times = [run[kernel]["seconds"] for run in runs]
        middle[kernel] = {**middle[kernel], "seconds": statistics.median(times), "each": times}
    return middle


def median_of_limits(cases: list[Record]) -> Record:
    """Over the rounds of all the cases, by the number of cores."""
    return {cores: {figure: statistics.median(run[figure] for case in cases for run in case["limits"][cores])
                    for figure in ("bandwidth", "dgemm")} for cores in cases[0]["limits"]}


def time_in_pairs(programs: Programs, flags: list[str], count: int) -> list[Record]:
    """hmg's whole run on one core and on two. A shared machine changes its pace within a peer's run, so these
    follow each other, and take turns to go first."""
    pairs = []
    for i in range(count):
        pair = {}
        for cores in (1, 2) if i % 2 == 0 else (2, 1):
            time.sleep(PAUSE)
            pair[str(cores)] = programs.hmg(flags, cores)["total"]
        say(f"  hmg's whole run on 1 and on 2 {pair['1']:8.2f} s {pair['2']:8.2f} s")
        pairs.append(pair)
    return pairs


def measure_case(programs: Programs, name: str, options: argparse.Namespace) -> Record:
    case = make_case(name, options.scale, options.spe10)
    say(f"Case {name}: {case.title}")
    flags = case.flags(programs.runner)
    store = options.work / f"peers-{name}-{options.scale:g}.json"
    known = json.loads(store.read_text()) if store.exists() else {}
    if known.get("title") != case.title or not (options.hmg_only or options.reuse_settings):
        known = {"title": case.title}
    result: Record = {"title": case.title, "reused_trials": "trials" in known}

    system = options.work / "system.petsc"
    try:
        if not options.hmg_only:
            programs.hmg([*flags, "-export", str(system)], max(options.cores))
            if "trials" not in known:
                known["trials"] = try_settings(programs, case, system)
                store.write_text(json.dumps(known, indent=1))
        if options.trials_only:
            return result
        peers = [] if options.hmg_only else finalists(known["trials"])
        large = make_case(name, GROWTH * options.scale, options.spe10) if name in options.growth else None
        large_flags = large.flags(programs.runner) if large else []
        runs = time_in_turn(programs, flags, large_flags, system, peers, options)
    finally:
        system.unlink(missing_ok=True)
    result.update(hmg=runs.pop("hmg"), larger=runs.pop("larger"), limits=runs.pop("limits"),
                  reuse=runs.pop("reuse"),
                  kernels={cores: median_of_kernels(own) for cores, own in runs.pop("kernels").items()})
    if not options.hmg_only:
        known["peers"] = runs
        store.write_text(json.dumps(known, indent=1))
    result.update(trials=known.get("trials", {}), peers=known.get("peers", {}))

    result["pairs"] = time_in_pairs(programs, flags, 3 * options.runs) if {1, 2} <= set(options.cores) else []
    return result


def measure(options: argparse.Namespace) -> Record:
    programs = Programs(options.work)
    options.spe10 = find_spe10(options.spe10)
    results: Record = {"scale": options.scale, "runs": options.runs, "reused_peers": options.hmg_only,
                       "machine": describe_machine(), "versions": programs.versions(not options.hmg_only),
                       "cases": {}}
    if not options.trials_only:
        for program in "kernels", "reuse":  # if one does not build, say so before the long part
            programs.path_of(program)
    for name in options.cases:
        results["cases"][name] = measure_case(programs, name, options)
        if not options.trials_only:
            results["limits"] = median_of_limits(list(results["cases"].values()))
            (options.work / "results.json").write_text(json.dumps(results, indent=1))
    return results


def case_names(text: str) -> str:
    names = "".join(dict.fromkeys(text.upper().replace(",", "")))
    if not set(names) <= set(NAMES):
        raise argparse.ArgumentTypeError(f"the cases are {', '.join(NAMES)}")
    return names


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--cases", type=case_names, default=NAMES, help="letters from %(default)s")
    add("--growth", type=case_names, default="ABD", metavar="CASES",
        help=f"those that hmg also runs {GROWTH} times larger; '' for none (default %(default)s)")
    add("--scale", type=float, default=1.0, help="a factor on the number of unknowns")
    add("--runs", type=int, default=3, help="timed runs of each program (default %(default)s)")
    add("--cores", type=int, nargs="+", default=[1, 2], help="numbers of cores (default 1 2)")
    add("--spe10", type=Path, metavar="FILE",
        help="SPE10's spe_perm.dat, or that as .xz; without it, case E has a synthetic field")
    add("--work", type=Path, default=ROOT / "build/bench", metavar="FOLDER",
        help="for inputs, exports and results (default build/bench)")
    add("--reuse-settings", action="store_true", help="take the peers' settings from their last trials")
    add("--write-docs", action="store_true", help="put the tables and the plot into docs/performance.md")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--hmg-only", action="store_true", help="run no peer, and compare with their last timed runs")
    mode("--trials-only", action="store_true", help="only try the peers' settings")
    mode("--report-only", action="store_true", help="run nothing, and report the last results again")
    options = parser.parse_args()
    options.work = options.work.resolve()
    options.cores = sorted(set(options.cores))
    if not options.cases or not 0 < options.scale < 1e4 or options.runs < 1 or options.cores[0] < 1:
        parser.error("--cases needs a letter, and --scale, --runs and --cores must be positive")
    if options.cores[-1] > len(distinct_cores()) and not options.report_only:
        parser.error(f"--cores: this process may use only {len(distinct_cores())}")
    return options


def main() -> None:
    options = parse_arguments()
    try:
        options.work.mkdir(parents=True, exist_ok=True)
        if options.report_only:
            results = json.loads((options.work / "results.json").read_text())
        else:
            results = measure(options)
        if options.trials_only:
            return
        print(write_report(results, options.work))
        say(f"Wrote results.json, results.md and performance.png in {options.work}")
        if options.write_docs:
            write_docs(results, ROOT / "docs")
    except (Failure, OSError) as failure:
        sys.exit(f"bench.py: {failure}")


if __name__ == "__main__":
    main()
