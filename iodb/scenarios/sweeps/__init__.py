"""Solves a table many times over, in this process or on a cluster: sweeps of shocks, and Monte Carlo."""
