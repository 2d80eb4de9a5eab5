-- Activities that supply commodities in other units than their own, so that their output adds different units.
-- $scenario = baseline: the scenario

SELECT
    s.activity_region AS region, 'Activity' AS sector_type, s.activity AS sector, a.unit,
    string_agg(DISTINCT s.unit, ', ' ORDER BY s.unit) AS units
FROM supply_table s JOIN activities a ON a.label = s.activity
WHERE s.scenario = $scenario AND s.unit <> ''
GROUP BY ALL
-- MARIO's hybrid tables give their activities the unit None.
HAVING count(DISTINCT s.unit) > 1 OR any_value(a.unit) NOT IN ('', 'None', min(s.unit))
ORDER BY region, sector
