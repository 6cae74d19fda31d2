"""Beccuti et al. (2012): reliability and its bounds from diagrams of minpaths and mincuts."""
