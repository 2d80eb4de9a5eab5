--: The labels of all sets, in the source's order.
CREATE VIEW sets AS
SELECT
    item,      --: The set's name, as in row_item and col_item of matrices
    label,     --: The label, as the source has it
    position,  --: Place within the set, from 1
    name,      --: A longer name, or empty
    unit,      --: The unit, or empty if none applies or the source gave none
    role       --: The role of a factor or a consumption category, otherwise empty
FROM iodb_private.member;

--: The regions.
CREATE VIEW regions AS
SELECT
    label,     --: The region
    position,  --: Place in the source's order, from 1
    name       --: A longer name, or empty
FROM iodb_private.member WHERE item = 'Region';

--: The sectors of an input-output table. Empty in a supply-use table.
CREATE VIEW sectors AS
SELECT
    label,     --: The sector
    position,  --: Place in the source's order, from 1
    name,      --: A longer name, or empty
    unit       --: The unit of its output
FROM iodb_private.member WHERE item = 'Sector';

--: The activities of a supply-use table. Empty in an input-output table.
CREATE VIEW activities AS
SELECT
    label,     --: The activity
    position,  --: Place in the source's order, from 1
    name,      --: A longer name, or empty
    unit       --: The unit of its output
FROM iodb_private.member WHERE item = 'Activity';

--: The commodities of a supply-use table. Empty in an input-output table.
CREATE VIEW commodities AS
SELECT
    label,     --: The commodity
    position,  --: Place in the source's order, from 1
    name,      --: A longer name, or empty
    unit       --: The unit it is measured in
FROM iodb_private.member WHERE item = 'Commodity';

--: The categories of final demand.
CREATE VIEW consumption_categories AS
SELECT
    label,     --: The category
    position,  --: Place in the source's order, from 1
    name,      --: A longer name, or empty
    role       --: domestic; or exports or imports, for trade with places outside the table
FROM iodb_private.member WHERE item = 'Consumption category';

--: The primary inputs: the rows of V.
CREATE VIEW factors_of_production AS
SELECT
    label,     --: The factor
    position,  --: Place in the source's order, from 1
    name,      --: A longer name, or empty
    unit,      --: The unit it is measured in
    role       --: value added, imports or product taxes
FROM iodb_private.member WHERE item = 'Factor of production';

--: Emissions, resources, employment and the like: the rows of E.
CREATE VIEW satellite_accounts AS
SELECT
    label,     --: The account
    position,  --: Place in the source's order, from 1
    name,      --: A longer name, or empty
    unit,      --: The unit it is measured in
    extension  --: The extension of the source that it came from, or empty
FROM iodb_private.member WHERE item = 'Satellite account';
