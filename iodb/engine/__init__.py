"""Completes and saves a scenario, solves its results on demand, and checks it."""
