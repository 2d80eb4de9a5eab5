-- The non-zero cells of one matrix, row by row in the source's order.
-- $matrix: its symbol, or its name in words
-- $scenario = baseline: the scenario
-- $limit = 0: the most rows to return, or 0 for all

SELECT m.*
FROM matrices m
JOIN iodb_private.line r
    ON r.region = m.row_region AND r.item = m.row_item AND r.label = m.row_label AND r.origin = m.row_origin
JOIN iodb_private.line c ON c.region = m.col_region AND c.item = m.col_item AND c.label = m.col_label
WHERE m.scenario = $scenario AND m.matrix = $matrix
ORDER BY r.id, c.id
LIMIT nullif(CAST($limit AS BIGINT), 0)
