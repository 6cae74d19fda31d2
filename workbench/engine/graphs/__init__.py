"""Graph structures that kernels of several subjects share."""
