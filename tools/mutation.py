"""Run the tests against small wrong versions of the code: python -m tools.mutation --help

A mutant must be caught, or be listed in equivalent.toml with the reason that no test can. Every
mutant of the rules is tried, and a seeded sample of the jobs' many more.
"""

import argparse
import multiprocessing
import sys
import tomllib
from collections.abc import Iterable, Sequence

from tools import job_mutation, rule_mutation
from tools.mutants import Mutant, job_mutants, mutants
from tools.rewriting import ROOT

JOB_SAMPLE = 300
JOB_TARGET = 0.95  # the share of the sample to catch, equivalent mutants aside


def report(what: str, tried: Sequence[Mutant], survived: Iterable[bool]) -> float:
    """Print each unexplained survivor as it is found, and a tally. Gives the share caught."""
    excused = tomllib.loads((ROOT / "tools" / "equivalent.toml").read_text())
    caught = equivalent = unexplained = 0
    for mutant, has_survived in zip(tried, survived, strict=True):
        if not has_survived:
            caught += 1
        elif mutant.change in excused.get(mutant.path, {}):
            equivalent += 1
        else:
            unexplained += 1
            print(f"{mutant.path}:{mutant.line}: {mutant.change}", flush=True)
    tally = f"{caught} caught, {equivalent} equivalent, {unexplained} survived"
    print(f"{len(tried)} mutants of the {what}: {tally}", flush=True)
    return caught / (caught + unexplained) if unexplained else 1


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.mutation")
    parser.add_argument("parts", nargs="*", help="try only mutants whose path has all of these")
    parser.add_argument("--only", choices=("rules", "jobs"))
    parser.add_argument("--seed", type=int, default=0, help="for the sample of the jobs")
    parser.add_argument("--sample", type=int, default=JOB_SAMPLE, help="its size")
    given = parser.parse_args()

    def chosen(candidates: Iterable[Mutant]) -> list[Mutant]:
        return [each for each in candidates if all(part in each.path for part in given.parts)]

    passed = True
    # Each mutant gets a process of its own, in which the package has not yet been imported.
    with multiprocessing.get_context("fork").Pool(maxtasksperchild=1) as pool:
        if given.only != "jobs" and (tried := chosen(mutants(ROOT))):
            passed &= report("rules", tried, rule_mutation.survivals(tried, pool)) == 1
        if given.only != "rules" and (tried := chosen(job_mutants(ROOT, given.sample, given.seed))):
            passed &= report("jobs", tried, job_mutation.survivals(tried, pool)) >= JOB_TARGET
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
