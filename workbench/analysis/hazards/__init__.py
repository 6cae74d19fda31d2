"""Disasters: what a disc hits, how likely a shaken component is to fail, and what that costs."""
