"""A panel for each lesson of the course, and two for the lesson on decision diagrams."""

from workbench.widgets.lessons.decisions import SharedFate, TownPlanner
from workbench.widgets.lessons.diagrams import ShannonSteps, VariableOrder
from workbench.widgets.lessons.large_networks import AttackLab, SamplingRace
from workbench.widgets.lessons.over_time import Ageing, UpsAndDowns
from workbench.widgets.lessons.real_networks import ServiceLevel, WeakPoints
from workbench.widgets.lessons.small_networks import PathsAndCuts, Switchboard, TermByTerm

__all__ = [
    "Ageing",
    "AttackLab",
    "PathsAndCuts",
    "SamplingRace",
    "ServiceLevel",
    "ShannonSteps",
    "SharedFate",
    "Switchboard",
    "TermByTerm",
    "TownPlanner",
    "UpsAndDowns",
    "VariableOrder",
    "WeakPoints",
]
