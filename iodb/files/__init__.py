"""Text, Parquet, zips and spreadsheets, in and out. It knows no sets or matrices."""
