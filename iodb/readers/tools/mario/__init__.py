"""MARIO's workbooks and folders."""
