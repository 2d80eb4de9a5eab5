-- Producers without output, with what their row sums to and how many inputs and accounts they have all the same.
-- $scenario = baseline: the scenario

WITH idle AS (
    SELECT n.id, n.region, n.item, n.label, n.unit
    FROM iodb_private.line n
    ANTI JOIN total_output x
        ON x.scenario = $scenario AND x.region = n.region AND x.sector_type = n.item AND x.sector = n.label
    WHERE n.item IN ('Sector', 'Activity', 'Commodity')
), sales AS (
    SELECT row_region AS region, row_item AS item, row_label AS label, count(*) AS sales, sum(value) AS row_sum
    FROM matrices WHERE scenario = $scenario AND matrix IN ('Z', 'Y')
    GROUP BY ALL
), purchases AS (
    SELECT
        col_region AS region, col_item AS item, col_label AS label,
        count(*) FILTER (row_item <> 'Satellite account') AS inputs, count(*) - inputs AS accounts
    FROM matrices WHERE scenario = $scenario AND matrix IN ('Z', 'V', 'E')
    GROUP BY ALL
)
SELECT
    region, item AS sector_type, label AS sector, coalesce(sales, 0) AS sales, coalesce(row_sum, 0) AS row_sum, unit,
    coalesce(inputs, 0) AS inputs, coalesce(accounts, 0) AS accounts
FROM idle LEFT JOIN sales USING (region, item, label) LEFT JOIN purchases USING (region, item, label)
ORDER BY id
