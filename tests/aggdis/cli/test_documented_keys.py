"""Each top-level key of a command's JSON is in that command's section of the manual."""

import re
from dataclasses import fields
from pathlib import Path

import pytest

import aggdis
from aggdis.exchange.exporting import Export
from aggdis.fitting.starter import Starter
from aggdis.fleets.learning.ranking import Ranking
from aggdis.forecasting.remaining_life import RemainingLives
from aggdis.formats.events.account import Account
from aggdis.support.results import Result

MANUAL = (Path(__file__).parents[3] / "docs" / "commands.md").read_text(encoding="utf-8")
HEADINGS = {
    Account: "records",
    aggdis.Lives: "lives",
    Starter: "init",
    aggdis.Fit: "fit",
    aggdis.Advice: "advise MODEL --history",
    aggdis.WorkList: "advise MODEL RECORDS",
    aggdis.Backtest: "backtest",
    aggdis.Solution: "solve",
    aggdis.FileSolution: "solve",
    aggdis.Comparison: "compare",
    aggdis.Forecast: "forecast MODEL`",
    RemainingLives: "forecast MODEL RECORDS",
    aggdis.FleetBudget: "forecast MODEL --policy",
    aggdis.Schedule: "schedule MODEL",
    aggdis.ScheduleStudy: "schedule-study",
    aggdis.FleetStudy: "fleet",
    aggdis.Learning: "learn",
    Ranking: "rank",
    Export: "export",
}


def test_every_result_is_listed():
    assert set(Result.__subclasses__()) <= {*HEADINGS, aggdis.Simulation}  # It has no command.


@pytest.mark.parametrize("result", HEADINGS, ids=lambda result: result.__name__)
def test_every_key_is_described(result):
    [section] = [
        part for part in MANUAL.split("\n## `aggdis ") if part.startswith(HEADINGS[result])
    ]
    keys = {re.match(r"\w+", entry)[0] for entry in result._json.split()}
    keys = keys or {field.name for field in fields(result)}
    # The introduction describes `notes` and `warnings` for all commands.
    assert keys - set(re.findall(r"`(\w+)`", section)) - {"notes"} == set()
