"""Tables with a line for each cell. They are laid out as grids, in which the table is then found as in any sheet."""
