--: Every stored matrix of every scenario, one row for each non-zero cell.
--: Filter on scenario and matrix before you sum, and do not add values of different units.
CREATE VIEW matrices AS
SELECT
    k.scenario,                --: The scenario
    k.matrix,                  --: The matrix's symbol, which is case-sensitive: Z is flows and z coefficients
    r.region AS row_region,    --: The row's region, or empty
    k.row_item,                --: The set that the row's label belongs to
    r.label AS row_label,      --: The row's label
    k.region AS col_region,    --: The column's region, or empty for a vector
    k.col_item,                --: The set that the column's label belongs to, or empty for a vector
    k.label AS col_label,      --: The column's label, or empty for a vector
    c.value * k.multiplier / k.divisor
        * coalesce(s.multiplier, 1) / coalesce(s.divisor, 1) AS value,  --: The cell's value
    CASE
        WHEN k.unit_rule = 'flow' AND k.row_item = 'Activity' AND k.col_item = 'Commodity' THEN k.unit
        WHEN k.unit_rule = 'flow' THEN r.unit
        WHEN k.unit_rule = 'ratio' AND r.unit <> '' AND k.unit <> '' THEN r.unit || '/' || k.unit
        WHEN k.unit_rule = 'price' AND r.unit <> '' AND k.factor_unit <> '' THEN k.factor_unit || '/' || r.unit
        ELSE ''
    END AS unit,               --: The value's unit, or empty if it is a share or the source gave none
    r.origin AS row_origin,    --: The extra sector level that some rows of V and E have, or empty
    k.words AS matrix_name     --: The matrix's name in words, for tools that ignore case
FROM iodb_private.cell c
-- Everything known per layer and column is joined first, on the small side, so the cells stream past it once.
JOIN (
    SELECT
        l.scenario, l.matrix, l.block, l.row_item, l.col_item, l.row_scale, m.words, m.unit_rule, m.factor_unit,
        n.id, n.region, n.label, n.unit, coalesce(s.multiplier, 1) AS multiplier, coalesce(s.divisor, 1) AS divisor
    FROM iodb_private.layer l
    JOIN iodb_private.matrix m ON m.name = l.matrix
    JOIN iodb_private.line n ON n.item = l.col_item
    LEFT JOIN iodb_private.scale s ON s.scale = l.col_scale AND s.line_id = n.id
    WHERE coalesce(s.multiplier, 1) <> 0
) k ON k.block = c.block AND k.id = c.col_id
JOIN iodb_private.line r ON r.id = c.row_id
LEFT JOIN iodb_private.scale s ON s.scale = k.row_scale AND s.line_id = c.row_id
WHERE coalesce(s.multiplier, 1) <> 0;
