"""Monte Carlo estimates, with confidence intervals."""
