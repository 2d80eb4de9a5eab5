"""What changes a table: shocks, concordances, new sectors, extensions and uncertainties."""
