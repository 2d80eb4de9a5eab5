"""Draws plotly figures from labelled values. It knows no database."""
