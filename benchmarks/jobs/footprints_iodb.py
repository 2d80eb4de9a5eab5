"""From text to the regional footprints of all stressors, with the table and the results stored in a file."""

import sys

import iodb

table, result, database = sys.argv[1:]
footprints = iodb.load(table, to=database, overwrite=True).footprints()
footprints.pivot(index="account", columns="region", values="consumption").to_csv(result)
