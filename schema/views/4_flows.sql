--: What each sector, activity or commodity sells to each other one (matrix Z).
CREATE VIEW intermediate_flows AS
SELECT
    scenario,                     --: The scenario
    row_region AS seller_region,  --: The seller's region
    row_item AS seller_type,      --: Sector, Activity or Commodity
    row_label AS seller,          --: The seller
    col_region AS buyer_region,   --: The buyer's region
    col_item AS buyer_type,       --: Sector, Activity or Commodity
    col_label AS buyer,           --: The buyer
    value,                        --: The amount sold
    unit                          --: Its unit
FROM matrices WHERE matrix = 'Z';

--: The commodities that each activity uses (matrix U). Empty in an input-output table.
CREATE VIEW use_table AS
SELECT
    scenario,                        --: The scenario
    row_region AS commodity_region,  --: Where the commodity comes from
    row_label AS commodity,          --: The commodity
    col_region AS activity_region,   --: Where it is used
    col_label AS activity,           --: The activity that uses it
    value,                           --: The amount used
    unit                             --: The commodity's unit
FROM matrices WHERE matrix = 'U';

--: The commodities that each activity makes (matrix S). Empty in an input-output table.
CREATE VIEW supply_table AS
SELECT
    scenario,                        --: The scenario
    row_region AS activity_region,   --: The activity's region
    row_label AS activity,           --: The activity
    col_region AS commodity_region,  --: The commodity's region
    col_label AS commodity,          --: The commodity that it makes
    value,                           --: The amount made
    unit                             --: The commodity's unit
FROM matrices WHERE matrix = 'S';

--: What households, governments and other final users buy (matrix Y).
CREATE VIEW final_demand AS
SELECT
    y.scenario,                      --: The scenario
    y.row_region AS product_region,  --: Where the product comes from
    y.row_item AS product_type,      --: Sector, Commodity or Activity
    y.row_label AS product,          --: The product
    y.col_region AS consumer_region, --: The final user's region
    y.col_label AS category,         --: The category of final demand
    c.role,                          --: The category's role: domestic, exports or imports
    y.value,                         --: The amount bought
    y.unit                           --: The product's unit
FROM matrices y JOIN consumption_categories c ON c.label = y.col_label
WHERE y.matrix = 'Y';

--: All primary inputs, whatever their role, of producers and of final users (matrices V and VY).
CREATE VIEW primary_inputs AS
SELECT
    v.scenario,                      --: The scenario
    v.row_label AS factor,           --: The factor of production
    f.role,                          --: Its role: value added, imports or product taxes
    v.col_region AS region,          --: The payer's region
    v.col_item AS sector_type,       --: Sector, Activity, Commodity or Consumption category
    v.col_label AS sector,           --: Who pays for it
    v.value,                         --: The amount
    v.unit,                          --: Its unit
    v.row_region AS origin_region,   --: The region that the factor comes from, if the table says
    v.row_origin AS origin_sector    --: The sector that the factor comes from, if the table says
FROM matrices v JOIN factors_of_production f ON f.label = v.row_label
WHERE v.matrix IN ('V', 'VY');

--: Value added by producers: matrix V without the factors that are imports or taxes on products.
CREATE VIEW value_added AS
SELECT
    scenario,       --: The scenario
    factor,         --: The factor of production
    region,         --: The producer's region
    sector_type,    --: Sector, Activity or Commodity
    sector,         --: The producer
    value,          --: The amount
    unit,           --: Its unit
    origin_region,  --: The region that the factor comes from, if the table says
    origin_sector   --: The sector that the factor comes from, if the table says
FROM primary_inputs WHERE role = 'value added' AND sector_type <> 'Consumption category';

--: Emissions and other accounts where they arise, at producers and at final users (matrices E and EY).
CREATE VIEW satellite_flows AS
SELECT
    scenario,                     --: The scenario
    row_label AS account,         --: The satellite account
    col_region AS region,         --: The region where it arises
    col_item AS sector_type,      --: Sector, Activity, Commodity or Consumption category
    col_label AS sector,          --: The producer or final user where it arises
    value,                        --: The amount
    unit,                         --: The account's unit
    row_region AS origin_region,  --: The row's extra region level, if the table has one
    row_origin AS origin_sector   --: The row's extra sector level, if the table has one
FROM matrices WHERE matrix IN ('E', 'EY');

--: The output of each producer (vector X). A supply-use table has it twice: by activity and by commodity.
CREATE VIEW total_output AS
SELECT
    scenario,                 --: The scenario
    row_region AS region,     --: The region
    row_item AS sector_type,  --: Sector, Activity or Commodity
    row_label AS sector,      --: The producer
    value,                    --: Its output
    unit                      --: The output's unit
FROM matrices WHERE matrix = 'X';
