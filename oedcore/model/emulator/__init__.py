"""A Gaussian-process emulator that takes most of the sampling noise out of a small ensemble's moments."""
