"""The kinds of workbook file. Each gives its sheets' names, and a sheet's cells by row number."""
