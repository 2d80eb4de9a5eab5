--: The indicators of a physical table's analysis. One that is undefined has no row.
CREATE VIEW physical_indicators AS
SELECT
    scenario,                --: The scenario
    structure,               --: table, economy, or the sector whose final good it is
    indicator,               --: Such as resource_efficiency, finn_index or CIx
    value,                   --: Its value
    kind AS structure_type,  --: table, economy or product
    method                   --: How cycles were extracted: cycles (exactly) or walk; empty if they were not
FROM iodb_private.physical_indicator;

--: The arrays of a physical table's analysis, one row for each non-zero cell. A product's are per unit of its final good.
CREATE VIEW physical_flows AS
SELECT
    p.structure,              --: table, economy, or the sector whose final good it is
    p.scenario,               --: The scenario
    p.matrix,                 --: The array, such as Zc, Zind, W_cyc or r_cyc_dir
    r.region AS row_region,   --: The sector's region
    r.item AS row_item,       --: Sector
    r.label AS row_label,     --: The sector
    c.region AS col_region,   --: The column's region, or empty
    c.item AS col_item,       --: Sector, Waste, or empty for a vector
    c.label AS col_label,     --: The buying sector or the waste, or empty for a vector
    p.value,                  --: The cell's value
    p.kind AS structure_type  --: table, economy or product
FROM iodb_private.physical_cell p
JOIN iodb_private.line r ON r.id = p.row_id
JOIN iodb_private.line c ON c.id = p.col_id;

--: What a physical table draws from nature: the rows of r.
CREATE VIEW resources AS
SELECT
    label,     --: The resource
    position,  --: Place in the source's order, from 1
    unit       --: The unit it is measured in
FROM iodb_private.member WHERE item = 'Resource';

--: What a physical table releases: the columns of W.
CREATE VIEW wastes AS
SELECT
    label,     --: The waste
    position,  --: Place in the source's order, from 1
    unit       --: The unit it is measured in
FROM iodb_private.member WHERE item = 'Waste';
