"""Why the reliability is what it is: diagrams, paths and cuts, importance, curves, lifetimes."""
