--: The scenarios in this file.
CREATE VIEW scenarios AS
SELECT
    s.name AS scenario,                       --: The scenario's name
    s.position,                               --: Order of creation, from 1, which is the baseline
    s.base,                                   --: The scenario it was made from, or empty
    t.name IS NOT NULL AS footprints_stored   --: Whether the view footprints has its rows; iodb compute stores them
FROM iodb_private.scenario s
LEFT JOIN iodb_private.stored t ON t.scenario = s.name AND t.name = 'footprints';

--: Every matrix that each scenario can have, and whether the view matrices holds it yet.
CREATE VIEW catalog AS
SELECT
    s.name AS scenario,           --: The scenario
    m.name AS matrix,             --: The matrix's symbol, which is case-sensitive
    m.words AS matrix_name,       --: Its name in words
    m.description,                --: What it holds
    m.formula,                    --: How it is derived, or empty for the table's own flows
    t.name IS NOT NULL AS stored  --: False until it is solved; iodb compute stores it
FROM iodb_private.scenario s
CROSS JOIN iodb_private.matrix m
LEFT JOIN iodb_private.stored t ON t.scenario = s.name AND t.name = m.name
ORDER BY s.position, m.position;

--: Facts about the table and the file, such as table_type, tech_assumption, source and format_version.
CREATE VIEW metadata AS
SELECT
    key,   --: The name of the fact
    value  --: Its value, as text
FROM iodb_private.metadata
UNION ALL
SELECT 'format_version', CAST(format_version AS VARCHAR) FROM iodb_private.state;

--: The steps that made this database. Solving on demand is not a step.
CREATE VIEW history AS
SELECT
    step,       --: Order of the steps, from 1
    time,       --: When, in UTC
    operation,  --: What was done
    scenario,   --: The scenario concerned, or empty for the whole table
    source,     --: The name of the file or folder that was read, or empty
    sha256,     --: The hash of that file; for several files, of the list of their hashes and names
    details     --: The step's arguments, in words
FROM iodb_private.history
ORDER BY step;
