-- How many cells of each matrix of flows are negative, and the lowest of them. Import columns are left out.
-- $scenario = baseline: the scenario

SELECT
    matrix, count(*) OVER (PARTITION BY matrix) AS cells,
    row_region, row_item, row_label, col_region, col_item, col_label, value, unit
FROM matrices
WHERE scenario = $scenario AND matrix IN ('Z', 'Y', 'V', 'E', 'VY', 'EY') AND value < 0
  AND NOT (col_item = 'Consumption category' AND col_label IN (SELECT label FROM consumption_categories WHERE role = 'imports'))
QUALIFY row_number() OVER (PARTITION BY matrix ORDER BY value, row_region, row_label, col_region, col_label) = 1
ORDER BY matrix DESC
