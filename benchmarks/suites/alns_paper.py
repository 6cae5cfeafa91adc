"""alns on the paper's case: beside the proven optimum and TSGA-LNS, or beside a bound under scenarios."""

from statistics import fmean

import lcirp
from lcirp.benchmarks.suites.records import Log, load_kernels, parser_for, timed_run
from lcirp.support.result import Result


def seconds_to_reach(result: Result, cost: float) -> float:
    return next((p.seconds for p in result.history if p.cost is not None and p.cost <= cost), float("inf"))


def main(arguments: list[str] | None = None) -> None:
    parser = parser_for(__doc__, seconds=10, seeds=10)
    parser.add_argument("--instance", default="paper-15")
    parser.add_argument("--scenarios", type=int, help="sampled with scenario seed 0")
    parser.add_argument("--proof-limit", type=float, default=120, help="seconds for branch-price")
    parser.add_argument("--tsga-seeds", type=int, default=0, help="full runs of TSGA-LNS to set beside")
    options = parser.parse_args(arguments)
    instance = lcirp.load(options.instance, scenarios=options.scenarios)
    sampled = f" --scenarios {options.scenarios}" if options.scenarios else ""
    command = (
        f"alns_paper --instance {instance.name}{sampled} --time-limit {options.time_limit:g} "
        f"--seeds {options.seeds} --proof-limit {options.proof_limit:g} --tsga-seeds {options.tsga_seeds}"
    )
    name = f"{instance.name}-{options.scenarios}-scenarios" if options.scenarios else instance.name
    log = Log(options.out, name, f"alns on {name}", command, options.commit)
    load_kernels()
    rivals = [lcirp.solve(instance, "tsga-lns", seed=seed) for seed in range(options.tsga_seeds)]
    rival_cost = fmean(rival.cost or float("inf") for rival in rivals) if rivals else None
    results = []
    for seed in range(options.seeds):
        result, row = timed_run(instance, options.time_limit, seed)
        results.append(result)
        log.keep(result)
        race = {} if rival_cost is None else {"seconds_to_tsga_mean": seconds_to_reach(result, rival_cost)}
        log.add(row | {"fill_rate": result.fill_rate} | race)
    best = min(results, key=lambda result: result.cost or float("inf"))
    proof = lcirp.solve(instance, "branch-price", time_limit=options.proof_limit, start=best.plan)
    summary = _against_proof(log, proof)
    if rival_cost is not None:
        theirs = fmean(rival.seconds for rival in rivals)
        ours = log.frame["seconds_to_tsga_mean"].mean()
        summary += (
            f" TSGA-LNS's mean is {rival_cost:,.2f} in {theirs:.2f} s; "
            f"alns passes it after {ours:.4f} s on average, 1/{theirs / ours:,.0f} of that time."
        )
    log.save(summary)


def _against_proof(log: Log, proof: Result) -> str:
    optimal = proof.status == "optimal"
    reference = proof.cost if optimal else proof.bound
    if not reference:
        return "No bound was proven in time."
    for row in log.rows:
        row["gap"] = row["cost"] / reference - 1
    gaps = log.frame["gap"]
    return (
        f"Gap to the proven {'optimum' if optimal else 'bound'} of {reference:,.2f}: mean {gaps.mean():.3%}, "
        f"worst {gaps.max():.3%}; {(gaps < 1e-7).sum()} of {len(gaps)} runs reach it."
    )


if __name__ == "__main__":
    main()
