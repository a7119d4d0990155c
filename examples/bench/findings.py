"""From the benchmark's raw runs to medians, verdicts, tables and a plot."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from programs import RTOL, library_of
from runner import Failure, Record, markdown_table

BEGIN, END = "<!-- begin: written by make bench -->", "<!-- end: written by make bench -->"


def seconds(run: Record) -> float:
    """Set-up plus solve."""
    return float(run["setup"] + run["solve"])


def median(runs: list[Record]) -> Record:
    """Of each figure on its own, but the worst residual. `spread` is the times' range over their median."""
    times = [seconds(run) for run in runs]
    middle = {key: statistics.median(run[key] for run in runs) for key in runs[0]}
    middle.update(seconds=statistics.median(times), residual=max(run["residual"] for run in runs))
    return {**middle, "spread": (max(times) - min(times)) / middle["seconds"]}


@dataclass
class Contest:
    """One case on one number of cores."""
    case: str
    cores: str
    hmg: Record
    peers: Record  # by setting, quickest first; only those that reached the residual

    @property
    def label(self) -> str:
        return f"{self.case} on {self.cores}"

    @property
    def best(self) -> Record:
        return next(iter(self.peers.values()), {})


def best_within(by_cores: Record, cores: str) -> Record:
    """A peer need not use cores that slow it down."""
    medians = [median(runs) for used, runs in by_cores.items() if int(used) <= int(cores)]
    return min(medians, key=lambda run: float(run["seconds"]))


def contests(results: Record) -> Iterator[Contest]:
    for name, case in results["cases"].items():
        for cores, runs in case["hmg"].items():
            peers = {s: best_within(own, cores) for s, own in case["peers"].items() if cores in own}
            ranked = sorted(peers.items(), key=lambda item: float(item[1]["seconds"]))
            yield Contest(name, cores, median(runs), {s: run for s, run in ranked if run["residual"] <= RTOL})


def bandwidth_share(results: Record, contest: Contest, kernel: str) -> float:
    measured = results["cases"][contest.case]["kernels"][contest.cores][kernel]
    return float(measured["bytes"] / measured["seconds"] / results["limits"][contest.cores]["bandwidth"])


def fits_in_cache(results: Record, contest: Contest, kernel: str) -> bool:
    measured = results["cases"][contest.case]["kernels"][contest.cores][kernel]
    return bool(measured.get("matrix_bytes", measured["bytes"]) <= results["machine"]["cache"])


def growth(small: Record, large: Record, key: str) -> float:
    """The factor by which a figure grows for each unknown."""
    return float(large[key] / large["unknowns"] / (small[key] / small["unknowns"]))


def larger_run(results: Record, contest: Contest) -> Record:
    runs = results["cases"][contest.case].get("larger", {}).get(contest.cores)
    return median(runs) if runs else {}


def speed_ups(case: Record) -> list[float]:
    """Of the whole run on two cores, in each pair of runs."""
    return sorted(pair["1"] / pair["2"] for pair in case.get("pairs", []))


def reuse_costs(results: Record, contest: Contest) -> Record:
    """Medians of ratios within one process: new loads and their solve over the first solve, and the set-up
    for new matrices over the first set-up."""
    runs = results["cases"][contest.case]["reuse"][contest.cores]
    return {"loads": statistics.median((run["loads"]["assemble"] + run["loads"]["solve"])
                                       / run["first"]["solve"] for run in runs),
            "matrices": statistics.median(run["matrices"]["setup"] / run["first"]["setup"] for run in runs)}


# ---- Verdicts ----

@dataclass
class Target:
    text: str
    bound: float
    is_floor: bool
    form: str
    figures: dict[str, float] = field(default_factory=dict)

    def misses(self) -> list[str]:
        return [where for where, value in self.figures.items()
                if not (value >= self.bound if self.is_floor else value <= self.bound)]

    def shown(self, value: float) -> str:
        """With more digits where it would else look like the bound."""
        kind, least = self.form[-1], int(self.form[1:-1])
        for digits in range(least, least + 4):
            if value == self.bound or f"{value:.{digits}{kind}}" != f"{self.bound:.{digits}{kind}}":
                break
        return f"{value:.{digits}{kind}}"

    def row(self) -> list[str]:
        goal = f"{'at least' if self.is_floor else 'at most'} {self.bound:{self.form}}"
        if not self.figures:
            return [self.text, goal, "", "not measured"]
        worst = (min if self.is_floor else max)(self.figures, key=self.figures.__getitem__)
        return [self.text, goal, f"{self.shown(self.figures[worst])} ({worst})",
                "**missed**: " + ", ".join(self.misses()) if self.misses() else "met"]


def judge(results: Record) -> dict[str, Target]:
    targets = {
        "speed": Target("The best peer's set-up plus solve over hmg's", 4, True, ".2f"),
        "whole": Target("hmg's whole run over the best peer's set-up plus solve", 0.5, False, ".2f"),
        "memory": Target("hmg's peak memory over that peer's", 1, False, ".2f"),
        "smoother": Target("The finest smoother's share of the bandwidth, out of cache", 0.6, True, ".0%"),
        "product": Target("The product's share of the bandwidth, out of cache", 0.6, True, ".0%"),
        "threads": Target("The whole run on one thread over that on two, in pairs", 1.7, True, ".2f"),
        "time growth": Target("Time for each unknown, at ten times as many", 1.3, False, ".2f"),
        "memory growth": Target("Memory for each unknown, at ten times as many", 1.3, False, ".2f"),
        "reuse": Target("A further right-hand side over the first solve", 1.3, False, ".2f"),
        "residual": Target("hmg's true residual", RTOL, False, ".1e"),
    }
    for contest in contests(results):
        hmg, best, large = contest.hmg, contest.best, larger_run(results, contest)
        found = {"residual": hmg["residual"], "reuse": reuse_costs(results, contest)["loads"]}
        if best:
            found.update(speed=best["seconds"] / hmg["seconds"], whole=hmg["total"] / best["seconds"],
                         memory=hmg["memory"] / best["memory"])
        for kernel in "smoother", "product":
            if not fits_in_cache(results, contest, kernel):
                found[kernel] = bandwidth_share(results, contest, kernel)
        if contest.cores == "2" and (ratios := speed_ups(results["cases"][contest.case])):
            found["threads"] = statistics.median(ratios)
        if large and not fits_in_cache(results, contest, "cycle"):
            found["time growth"] = growth(hmg, large, "total")
            found["memory growth"] = growth(hmg, large, "memory")
        for key, value in found.items():
            targets[key].figures[contest.label] = value
    return targets


# ---- Tables ----

def table(title: str, header: str, rows: list[list[str]]) -> str:
    return f"### {title}\n\n{markdown_table(header.split(' | '), rows)}\n" if rows else ""


def mebibytes(run: Record) -> str:
    return f"{run['memory'] / 2**20:,.0f}"


def case_rows(results: Record) -> Iterator[list[str]]:
    for name, case in results["cases"].items():
        run = next(iter(case["hmg"].values()))[0]
        checks = [runs[0]["hmg_residual"] for peer in case["peers"].values() for runs in peer.values()]
        yield [name, case["title"], f"{run['cells']:,}", f"{run['unknowns']:,}", f"{run['residual']:.1e}",
               f"{max(checks):.1e}" if checks and not results["reused_peers"] else ""]


def solver_rows(results: Record) -> Iterator[list[str]]:
    for contest in contests(results):
        for name, run in {"hmg": contest.hmg, **contest.peers}.items():
            ratio = f"{run['seconds'] / contest.hmg['seconds']:.1f}"
            yield [contest.case, contest.cores, name, f"{run['iterations']:.0f}",
                   *(f"{run[key]:.2f}" for key in ("setup", "solve", "seconds")), f"{run['spread']:.0%}",
                   f"**{ratio}**" if run is contest.best else ratio, mebibytes(run)]


def stage_rows(results: Record) -> Iterator[list[str]]:
    for contest in contests(results):
        hmg, alone = contest.hmg, results["cases"][contest.case]["hmg"].get("1")
        yield [contest.case, contest.cores,
               *(f"{hmg[key]:.2f}" for key in ("mesh", "assemble", "seconds", "recover", "total")),
               f"{hmg['total'] / contest.best['seconds']:.2f}" if contest.best else "",
               f"{median(alone)['total'] / hmg['total']:.2f}" if alone and contest.cores != "1" else ""]


def pair_rows(results: Record) -> Iterator[list[str]]:
    for name, case in results["cases"].items():
        if ratios := speed_ups(case):
            low, middle, high = statistics.quantiles(ratios)
            yield [name, f"{len(ratios)}",
                   *(f"{statistics.median(pair[cores] for pair in case['pairs']):.2f}" for cores in "12"),
                   f"**{middle:.2f}**", f"{low:.2f} to {high:.2f}"]


def share_rows(results: Record) -> Iterator[list[str]]:
    for contest in contests(results):
        flops = results["cases"][contest.case]["kernels"][contest.cores]["assembly_flops"]
        shares = [f"{bandwidth_share(results, contest, kernel):.0%}"
                  + " (in cache)" * fits_in_cache(results, contest, kernel)
                  for kernel in ("smoother", "product", "cycle")]
        yield [contest.case, contest.cores, *shares,
               f"{flops / contest.hmg['assemble'] / results['limits'][contest.cores]['dgemm']:.1%}"]


def growth_rows(results: Record) -> Iterator[list[str]]:
    for contest in contests(results):
        if large := larger_run(results, contest):
            yield [contest.case, contest.cores, f"{large['unknowns']:,.0f}", f"{large['iterations']:.0f}",
                   f"{large['total']:.2f}", mebibytes(large),
                   *(f"{growth(contest.hmg, large, key):.2f}" for key in ("total", "memory"))]


def reuse_rows(results: Record) -> Iterator[list[str]]:
    for contest in contests(results):
        run = results["cases"][contest.case]["reuse"][contest.cores][0]
        costs = reuse_costs(results, contest)
        yield [contest.case, contest.cores, f"{run['first']['iterations']}", f"{run['loads']['iterations']}",
               f"{costs['loads']:.2f}", f"{costs['matrices']:.2f}"]


def trial_rows(results: Record) -> Iterator[list[str]]:
    for name, case in results["cases"].items():
        for setting, run in case["trials"].items():
            outcome = "given up" if run["abandoned"] else "solved" if run["residual"] <= RTOL else "failed"
            yield [name + " (earlier run)" * case["reused_trials"], setting, f"{run['iterations']}",
                   f"{run['cpu']:.2f}", outcome]


def caveats(results: Record) -> list[str]:
    """Why these figures are not those of the whole benchmark."""
    checks = [(results["scale"] != 1, f"the problems have {results['scale']:g} times their usual size"),
              (results["reused_peers"], "any figures of the peers are from an earlier run"),
              (results["runs"] < 3, "there are fewer than three runs to a median")]
    return [text for applies, text in checks if applies]


def markdown(results: Record, image: str) -> str:
    machine = results["machine"]
    limits = [[cores, f"{limit['bandwidth'] / 1e9:.1f}", f"{limit['dgemm'] / 1e9:.1f}"]
              for cores, limit in results["limits"].items()]
    parts = [
        *(f"**Note: {text}.**\n" for text in caveats(results)),
        f"Medians of {results['runs']} runs. {machine['processor']}, {machine['cores']} cores, "
        f"{machine['cache'] / 2**20:.0f} MiB of last-level cache, "
        f"{machine['memory'] / 2**30:.0f} GiB of memory.\n{results['versions']}.\n",
        f"![Seconds for set-up and solve, by case and solver]({image})\n",
        table("Cases", "case | problem | cells | unknowns | hmg's residual | in the nodal basis",
              list(case_rows(results))),
        table("Set-up and solve", "case | cores | solver | iterations | set-up, s | solve, s | both, s"
              " | spread | over hmg | peak MiB", list(solver_rows(results))),
        table("The whole run of hmg", "case | cores | mesh, s | assembly, s | set-up and solve, s"
              " | recovery, s | whole, s | over the best peer's set-up and solve | speed-up",
              list(stage_rows(results))),
        table("Two threads, in pairs of runs", "case | pairs | whole on one, s | on two, s | speed-up"
              " | middle half of the pairs", list(pair_rows(results))),
        table("The machine's limits", "cores | read bandwidth, GB/s | DGEMM, GFLOP/s", limits),
        table("Shares of those limits",
              "case | cores | finest smoother | product | cycle | assembly", list(share_rows(results))),
        table("Ten times the unknowns", "case | cores | unknowns | iterations | whole, s | peak MiB"
              " | growth of time for each unknown | of memory", list(growth_rows(results))),
        table("Using a set-up again", "case | cores | first iterations | with another source"
              " | its loads and solve over the first solve | set-up for new matrices over the first",
              list(reuse_rows(results))),
        table("Trials of the peers' settings", "case | setting | iterations | processor seconds | outcome",
              list(trial_rows(results))),
        table("Targets", "figure | target | worst (case on cores) | verdict",
              [target.row() for target in judge(results).values()]),
    ]
    return "\n".join(part for part in parts if part)


# ---- Files ----

def plot(results: Record, path: Path) -> None:
    """A panel for each number of cores: a bar for each solver, whose paler part is the set-up."""
    from matplotlib.figure import Figure

    colours = {"hmg": "#0072b2", "hypre": "#e69f00", "CHOLMOD": "#009e73"}
    figure = Figure(figsize=(5 * len(results["limits"]), 4), layout="constrained")
    panels = figure.subplots(1, len(results["limits"]), sharex=True, squeeze=False)[0]
    for axes, cores in zip(panels, results["limits"]):
        places, labels, place = [], [], 0.0
        for contest in (contest for contest in contests(results) if contest.cores == cores):
            for name, run in {"hmg": contest.hmg, **contest.peers}.items():
                colour, ratio = colours[library_of(name)], run["seconds"] / contest.hmg["seconds"]
                axes.barh(place, run["setup"], color=colour, alpha=0.45)
                bar = axes.barh(place, run["seconds"] - run["setup"], left=run["setup"], color=colour)
                axes.bar_label(bar, ["" if name == "hmg" else f"{ratio:.1f} ×"], padding=3)
                places.append(place)
                labels.append(f"{contest.case}: {library_of(name)}")
                place -= 1
            place -= 0.6
        axes.set_yticks(places, labels)
        axes.set(title=f"{cores} core{'s' * (cores != '1')}", xlabel="seconds: set-up (pale) and solve")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_xlim(0, 1.1 * panels[0].get_xlim()[1])
    figure.savefig(path, dpi=100)


def write_report(results: Record, folder: Path) -> str:
    text = markdown(results, "performance.png")
    (folder / "results.md").write_text(text)
    plot(results, folder / "performance.png")
    return text


def write_docs(results: Record, docs: Path) -> None:
    if caveats(results):
        raise Failure("the manual takes only a full run, but " + " and ".join(caveats(results)))
    page = docs / "performance.md"
    before, begin, rest = page.read_text().partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        raise Failure(f"{page} lacks the lines {BEGIN} and {END}")
    (docs / "images").mkdir(exist_ok=True)
    plot(results, docs / "images/performance.png")
    page.write_text(f"{before}{begin}\n\n{markdown(results, 'images/performance.png')}\n{end}{after}")
