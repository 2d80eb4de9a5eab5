"""Adds scenarios: shocks, edited frames, balancing and other years."""
