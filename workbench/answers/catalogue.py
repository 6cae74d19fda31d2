"""All the tabs, grouped by what a user wants to know."""

from __future__ import annotations

from workbench.answers.tab import Tab
from workbench.answers.tabs.bounds import BOUNDS
from workbench.answers.tabs.diagram import DIAGRAM
from workbench.answers.tabs.hazards import HAZARDS
from workbench.answers.tabs.improve import DESIGN, NEW_LINKS
from workbench.answers.tabs.paths import PATHS
from workbench.answers.tabs.reliability import RELIABILITY
from workbench.answers.tabs.robustness import ROBUSTNESS
from workbench.answers.tabs.service import DISTANCE, FLOW
from workbench.answers.tabs.supply import OUTAGES, SUPPLY
from workbench.answers.tabs.timing import FREQUENCY, LIFETIME
from workbench.answers.tabs.weak_points import WEAK_POINTS

GROUPS: dict[str, tuple[Tab, ...]] = {
    "Reliability": (RELIABILITY, BOUNDS, LIFETIME, DISTANCE, FLOW),
    "Weak points": (WEAK_POINTS, PATHS, DIAGRAM),
    "Supply": (SUPPLY, OUTAGES, FREQUENCY),
    "Threats": (HAZARDS, ROBUSTNESS),
    "Improve": (NEW_LINKS, DESIGN),
}
TABS = {tab.name: tab for tabs in GROUPS.values() for tab in tabs}
