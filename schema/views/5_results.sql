--: What one unit of final demand for a product causes along its whole supply chain (matrices f and m).
CREATE VIEW multipliers AS
SELECT
    scenario,                     --: The scenario
    row_item AS account_type,     --: Satellite account or Factor of production
    row_label AS account,         --: The account or factor
    col_region AS region,         --: The product's region
    col_item AS sector_type,      --: Sector, Activity or Commodity
    col_label AS sector,          --: The product
    value,                        --: The amount caused by one unit
    unit,                         --: The account's unit per unit of the product
    row_region AS origin_region,  --: The row's extra region level, if the table has one
    row_origin AS origin_sector   --: The row's extra sector level, if the table has one
FROM matrices WHERE matrix IN ('f', 'm');

--: Each satellite account by region: production - exports + imports - unallocated = consumption.
CREATE VIEW footprints AS
SELECT
    f.scenario,          --: The scenario
    f.label AS account,  --: The satellite account
    a.unit,              --: Its unit
    f.region,            --: The region
    f.production,        --: What arises in the region, at producers and final users
    f.consumption,       --: What its own final demand causes anywhere, plus direct
    f.imports,           --: What arises abroad for its final demand
    f.exports,           --: What arises in it for the final demand of others
    f.direct,            --: What arises at its final users themselves
    f.unallocated        --: What arises in it and no final demand causes
FROM iodb_private.footprint f JOIN satellite_accounts a ON a.label = f.label
WHERE f.item = 'Satellite account';

--: Products that cross a border. An empty exporter or importer is the world outside the table.
CREATE VIEW trade AS
SELECT
    scenario,                                                        --: The scenario
    exporter,                                                        --: The region that sells
    importer,                                                        --: The region that buys
    product,                                                         --: The sector or commodity sold
    sum(CASE WHEN role IS NULL THEN value ELSE 0 END) AS intermediate,  --: Sold to producers in the table
    sum(CASE WHEN role = 'domestic' THEN value ELSE 0 END) AS final,    --: Sold to final users in the table
    sum(value) AS value,                                             --: All of it, with trade whose use is not known
    unit                                                             --: The product's unit
FROM (
    SELECT
        scenario, row_region AS exporter, col_region AS importer, row_label AS product,
        CAST(NULL AS VARCHAR) AS role, sum(value) AS value, unit
    FROM matrices WHERE matrix = 'Z' AND row_region <> col_region
      AND row_item <> 'Activity'
    GROUP BY ALL
    UNION ALL
    -- Where trade is recorded in the supply table, an activity delivers a commodity to another region.
    SELECT scenario, activity_region, commodity_region, commodity, 'supply', value, unit
    FROM supply_table WHERE activity_region <> commodity_region
    UNION ALL
    SELECT
        scenario,
        CASE WHEN role = 'imports' THEN '' ELSE product_region END,
        CASE WHEN role = 'exports' THEN '' ELSE consumer_region END,
        product, role, CASE WHEN role = 'imports' THEN -value ELSE value END, unit
    FROM final_demand WHERE role <> 'domestic' OR product_region <> consumer_region
)
GROUP BY scenario, exporter, importer, product, unit;

--: Each producer's output beside the sum of its inputs. Where they differ in unit, the inputs are NULL.
CREATE VIEW balance AS
SELECT
    scenario,                     --: The scenario
    region,                       --: The region
    sector_type,                  --: Sector, Activity or Commodity
    sector,                       --: The producer
    output,                       --: Its output: the sum of its row
    inputs,                       --: Its intermediate and primary inputs: the sum of its column
    output - inputs AS difference,  --: Output less inputs
    CASE
        WHEN output = inputs THEN 0
        ELSE (output - inputs) / greatest(abs(output), abs(inputs))
    END AS relative_difference,   --: The difference as a share of the larger of the two
    unit                          --: The output's unit
FROM (
    SELECT
        s.name AS scenario, n.region, n.item AS sector_type, n.label AS sector, n.unit,
        coalesce(x.value, 0) AS output,
        CASE WHEN i.value IS NULL THEN 0 WHEN i.units <= 1 AND (n.unit = '' OR i.unit IN ('', n.unit)) THEN i.value END
            AS inputs
    FROM iodb_private.scenario s
    CROSS JOIN iodb_private.line n
    LEFT JOIN total_output x
        ON x.scenario = s.name AND x.region = n.region AND x.sector_type = n.item AND x.sector = n.label
    LEFT JOIN (
        SELECT
            scenario, col_region, col_item, col_label, sum(value) AS value,
            count(nullif(unit, '')) AS units, max(unit) AS unit
        FROM (
            SELECT scenario, col_region, col_item, col_label, unit, sum(value) AS value
            FROM matrices WHERE matrix IN ('Z', 'V', 'r') GROUP BY ALL
        )
        GROUP BY ALL
    ) i ON i.scenario = s.name AND i.col_region = n.region AND i.col_item = n.item AND i.col_label = n.label
    WHERE n.item IN ('Sector', 'Activity', 'Commodity')
);
