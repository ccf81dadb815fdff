"""Run all benchmarks, or those named, and print Markdown tables."""

import logging
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import (
    advice,
    app,
    baselines,
    clock,
    conventions,
    dispatch,
    guarantees,
    honesty,
    latency,
    quality,
    research,
    scale,
    scaling,
    scenarios,
    small_question,
    speed,
    tables,
    time_prices,
    values,
    waiting,
)
from benchmarks.measuring import print_table

BENCHMARKS = {
    "trials": speed.trials,
    "commands": speed.commands,
    "small-question": small_question.traffic_guide,
    "cores": speed.cores,
    "whole-paper": speed.whole_paper,
    "matching": baselines.matching,
    "lp": baselines.lp,
    "growth": scale.growth,
    "long-paths": scale.long_paths,
    "flow-growth": scale.flow_growth,
    "large-foresight": scale.large_foresight,
    "ten-million": scale.ten_million,
    "large": scale.large,
    "memory": scale.memory,
    "tables": tables.speed,
    "wide-table": tables.wide,
    "log-memory": tables.memory,
    "first-minute": waiting.first_minute,
    "preprocessing": waiting.preprocessing,
    "horizons": waiting.horizons,
    "large-trial": waiting.large_trial,
    "million-bids": values.million_bids,
    "million-requests": scenarios.million_requests,
    "back-test-growth": scaling.back_tests,
    "scenario-growth": scaling.scenario_back_tests,
    "budget-growth": scaling.budgets,
    "value-growth": scaling.values,
    "serving": waiting.serving,
    "serving-soft-prices": latency.soft_prices,
    "ciw": dispatch.against_ciw,
    "app": app.filters,
    "conventions": conventions.alternatives,
    "policies": quality.policies,
    "soft-prices": values.soft_prices,
    "soft-prices-everywhere": values.soft_prices_everywhere,
    "forecasts": clock.forecasts,
    "unusual-days": clock.unusual_days,
    "time-prices-exact": time_prices.against_the_best,
    "time-prices-families": time_prices.on_families,
    "time-prices-data": time_prices.on_public_data,
    "time-prices-growth": time_prices.growth,
    "time-prices-rationing": clock.rationing,
    "guarantees": guarantees.rare_types,
    "ceilings": research.ceilings,
    "worst-cases": research.worst_cases,
    "worst-of-all": research.worst_of_all,
    "environment": research.steps,
    "advice": advice.advice,
    "verdicts": honesty.verdicts,
    "intervals": honesty.intervals,
}

names = sys.argv[1:] or list(BENCHMARKS)
if unknown := [name for name in names if name not in BENCHMARKS]:
    sys.exit(f"Unknown benchmark {unknown[0]!r}. Valid: {', '.join(BENCHMARKS)}.")
logging.getLogger("matchbench").setLevel(logging.ERROR)  # or each simulated run gives its notes
for name in names:
    print(f"\n## {name}\n", flush=True)
    with TemporaryDirectory() as folder:
        print_table(BENCHMARKS[name](Path(folder)))
