"""The structure function and the reliability as formulas."""
