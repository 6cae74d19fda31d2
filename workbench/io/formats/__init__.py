"""One module for each format that describes a whole network.

A module in this folder or below it that sets `FORMAT = Format(...)` is found by itself.
"""
