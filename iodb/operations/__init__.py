"""What can be done with a table: labels in, maths, rows out."""
