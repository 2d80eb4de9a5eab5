"""Scenarios that are a change to another: shocks, edited matrices and balancing."""
