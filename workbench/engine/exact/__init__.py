"""From a problem to its exact answer or its diagram: reduce, plan, and sweep."""
