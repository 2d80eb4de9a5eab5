"""Multipliers, linkages, paths, prices and trade; runs SQL and the named queries."""
