"""What a table is made of: sets, the catalogue of matrices, layers, units and countries."""
