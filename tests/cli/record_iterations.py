"""Records the iteration counts that test_iterations.py expects, and says which moved.

Without the SPE10 file under $HMG_TEST_DATA, the counts that need it stay as they are. Limits and the paper's
own counts are never recorded: the exit code is 1 if one of them is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from iteration_cases import RECORD, all_cases, complaint, read_record, run_cases, write_record
from cells import show
from runner import Runner, find_spe10, run_script


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    spe10 = find_spe10()
    cases = all_cases(spe10 or "")
    runnable = [case for case in cases if spe10 or not case.needs_spe10]
    with tempfile.TemporaryDirectory() as cache:
        outcomes = dict(zip(runnable, run_cases(Runner(Path(cache)), runnable)))

    old = read_record() if RECORD.exists() else {}
    new = {case.name: outcomes.get(case) or old[case.name]
           for case in cases if not case.published and (case in outcomes or case.name in old)}
    write_record(new)
    for name, outcome in new.items():
        if name not in old or old[name].count != outcome.count:
            print(f"{name}: {show(old[name].count) if name in old else 'new'} -> {show(outcome.count)}")
    print(f"Recorded {len(new)} counts in {RECORD.name}.")
    if not spe10:
        print("Those on SPE10 were not run again: $HMG_TEST_DATA/spe10 has no spe_perm.dat.")

    misses = [text for case, outcome in outcomes.items() if (text := complaint(case, outcome, outcome))]
    for text in misses:
        print(f"Missed: {text}", file=sys.stderr)
    return int(bool(misses))


if __name__ == "__main__":
    run_script(main)
