"""Solve along a tree: each subtree has a table of the states of its rim, and tables join in pairs.

A specification gives the leaves' rows and combines two states. This package alone owns the pairing,
hashing, memory and threads, and either carries probabilities along or records where pairs went.
"""
