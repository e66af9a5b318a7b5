"""Run the named benchmarks, or all, and exit with 1 if a target is missed."""

import compileall
import platform
import sys
from os import cpu_count

import aggdis
import aggdis_solvers
from benchmarks import (
    certified,
    commands,
    exact_solver,
    fault_trees,
    fleets,
    forecasting,
    imp_marl,
    large_site,
    learning,
    lifetimes,
    model_check,
    pages,
    planning,
    published,
    readings,
    records,
    sarsop,
    scaling,
    scheduling,
    simple_rules,
    water_works,
    work_orders,
)

BENCHMARKS = {
    "exact": exact_solver.run,
    "certified": certified.run,
    "commands": commands.run,
    "scaling": scaling.run,
    "forecast": forecasting.run,
    "fault-trees": fault_trees.run,
    "schedule": scheduling.run,
    "fleet": fleets.run,
    "imp-marl": imp_marl.run,
    "imp-marl-plans": imp_marl.plans,
    "learning": learning.run,
    "records": records.scale,
    "work-orders": work_orders.run,
    "model-check": model_check.run,
    "water-works": water_works.run,
    "water-works-loop": water_works.closed_loop,
    "site": large_site.run,
    "page": pages.run,
    "public": records.public,
    "lifetimes": lifetimes.run,
    "readings": readings.run,
    "bounds": planning.bounds,
    "better": planning.better,
    "refined": planning.refined,
    "large": planning.large,
    "plants": planning.plants,
    "simple": simple_rules.reconstructed,
    "simple-others": simple_rules.others,
    "sarsop": sarsop.run,
    "published": published.run,
    "five-parts": published.five_parts,
}


def main(names: list[str]) -> int:
    if set(names) - set(BENCHMARKS):
        print(f"usage: python -m benchmarks [{'] ['.join(BENCHMARKS)}]", file=sys.stderr)
        return 2
    print(f"{platform.machine()}, {cpu_count()} cores, Python {platform.python_version()}")
    # An installed package has bytecode, so a checkout is timed with it too.
    for package in (aggdis, aggdis_solvers):
        compileall.compile_dir(package.__path__[0], quiet=1)
    missed = False
    for name in names or BENCHMARKS:
        print(f"\n== {name}")
        for figure in BENCHMARKS[name]():
            print(figure, flush=True)
            missed |= figure.missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
