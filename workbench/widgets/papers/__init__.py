"""For the papers' notebooks: a trace of each method, and controls around a figure's code.

Each trace offers a few small networks, and takes one of your own as its argument.
"""

from workbench.widgets.papers.beccuti2012 import BeccutiSteps
from workbench.widgets.papers.bobbio2006 import SearchSteps
from workbench.widgets.papers.bobbio2008 import ServiceSteps
from workbench.widgets.papers.controls import vary
from workbench.widgets.papers.kuo2007 import KuoSteps
from workbench.widgets.papers.silva2015 import SilvaSteps

__all__ = ["BeccutiSteps", "KuoSteps", "SearchSteps", "ServiceSteps", "SilvaSteps", "vary"]
