"""How kernels are compiled, cached and spread over threads. Nothing here knows of networks."""
