"""Maintenance planning for equipment whose parts cannot be seen.

    model = aggdis.load("d01")
    solution = aggdis.solve(model)
    print(solution.cost)

The names in `__all__` are the public interface; the modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from aggdis.dbn.action import Action
    from aggdis.dbn.wear_stages import fit_stages
    from aggdis.exchange.exporting import export
    from aggdis.exchange.pgmpy_networks import to_pgmpy
    from aggdis.exchange.pomdp_py_bridge import pomdp_py_planner, pouct_policy, to_pomdp_py
    from aggdis.fitting.fit import Fit, fit
    from aggdis.fitting.lives import Lives, lives
    from aggdis.fitting.starter import init
    from aggdis.fleets.definition import Fleet
    from aggdis.fleets.learning.learning import Learning, learn
    from aggdis.fleets.learning.network import RiskNetwork
    from aggdis.fleets.learning.ranking import rank
    from aggdis.fleets.learning.storage import load_network
    from aggdis.fleets.reader import load_fleet
    from aggdis.fleets.study import FleetStudy, fleet
    from aggdis.forecasting.forecast import Forecast, forecast
    from aggdis.formats.models.catalogue import datasets, load
    from aggdis.formats.models.structure import from_pgmpy
    from aggdis.model.component import Component
    from aggdis.model.gate import Gate
    from aggdis.model.model import Model
    from aggdis.model.regime import Regime
    from aggdis.model.signal import Signal
    from aggdis.planning.advice.advising import advise
    from aggdis.planning.advice.one_asset import Advice
    from aggdis.planning.advice.work_list import WorkList
    from aggdis.planning.aggregation.aggregating import aggregate
    from aggdis.planning.aggregation.flat import FlatModel
    from aggdis.planning.aggregation.merging import merge
    from aggdis.planning.file_solution import FileSolution
    from aggdis.planning.policies.controller import Controller
    from aggdis.planning.policies.kinds import load_policy
    from aggdis.planning.policies.policy import Policy
    from aggdis.planning.simulation.cost import Cost
    from aggdis.planning.simulation.simulator import Simulation, simulate
    from aggdis.planning.solution import Solution, solve
    from aggdis.scheduling.schedule import Schedule, schedule
    from aggdis.study.backtesting import Backtest, backtest
    from aggdis.study.comparison import Comparison, compare
    from aggdis.study.schedule_study import ScheduleStudy, schedule_study
    from aggdis.support.errors import InputError

__all__ = [
    "Action",
    "Advice",
    "Backtest",
    "Comparison",
    "Component",
    "Controller",
    "Cost",
    "FileSolution",
    "Fit",
    "FlatModel",
    "Fleet",
    "FleetStudy",
    "Forecast",
    "Gate",
    "InputError",
    "Learning",
    "Lives",
    "Model",
    "Policy",
    "Regime",
    "RiskNetwork",
    "Schedule",
    "ScheduleStudy",
    "Signal",
    "Simulation",
    "Solution",
    "WorkList",
    "advise",
    "aggregate",
    "backtest",
    "compare",
    "datasets",
    "export",
    "fit",
    "fit_stages",
    "fleet",
    "forecast",
    "from_pgmpy",
    "init",
    "learn",
    "lives",
    "load",
    "load_fleet",
    "load_network",
    "load_policy",
    "merge",
    "pomdp_py_planner",
    "pouct_policy",
    "rank",
    "schedule",
    "schedule_study",
    "simulate",
    "solve",
    "to_pgmpy",
    "to_pomdp_py",
]

# Imported on first use, so that `aggdis --help` does not wait for numpy.
_HOMES = {
    "planning.aggregation.aggregating": ["aggregate"],
    "planning.aggregation.flat": ["FlatModel"],
    "planning.aggregation.merging": ["merge"],
    "support.errors": ["InputError"],
    "exchange.exporting": ["export"],
    "exchange.pgmpy_networks": ["to_pgmpy"],
    "exchange.pomdp_py_bridge": ["pomdp_py_planner", "pouct_policy", "to_pomdp_py"],
    "fitting.fit": ["Fit", "fit"],
    "fitting.lives": ["Lives", "lives"],
    "fitting.starter": ["init"],
    "fleets.definition": ["Fleet"],
    "fleets.reader": ["load_fleet"],
    "fleets.study": ["FleetStudy", "fleet"],
    "forecasting.forecast": ["Forecast", "forecast"],
    "fleets.learning.learning": ["Learning", "learn"],
    "fleets.learning.network": ["RiskNetwork"],
    "fleets.learning.ranking": ["rank"],
    "fleets.learning.storage": ["load_network"],
    "dbn.action": ["Action"],
    "formats.models.catalogue": ["datasets", "load"],
    "model.component": ["Component"],
    "model.gate": ["Gate"],
    "model.model": ["Model"],
    "model.regime": ["Regime"],
    "model.signal": ["Signal"],
    "formats.models.structure": ["from_pgmpy"],
    "dbn.wear_stages": ["fit_stages"],
    "planning.advice.advising": ["advise"],
    "planning.advice.one_asset": ["Advice"],
    "planning.advice.work_list": ["WorkList"],
    "planning.file_solution": ["FileSolution"],
    "planning.solution": ["Solution", "solve"],
    "planning.policies.controller": ["Controller"],
    "planning.policies.policy": ["Policy"],
    "planning.policies.kinds": ["load_policy"],
    "scheduling.schedule": ["Schedule", "schedule"],
    "planning.simulation.cost": ["Cost"],
    "planning.simulation.simulator": ["Simulation", "simulate"],
    "study.backtesting": ["Backtest", "backtest"],
    "study.comparison": ["Comparison", "compare"],
    "study.schedule_study": ["ScheduleStudy", "schedule_study"],
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # A type checker should still flag a misspelt name.

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"aggdis.{home}"), name)
        raise AttributeError(f"module 'aggdis' has no attribute {name!r}")
