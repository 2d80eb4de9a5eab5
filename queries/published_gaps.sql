-- Producers whose output in the baseline differs from the total that the source printed.
-- $tolerance = 0.0001: the relative gap to let pass

SELECT * FROM (
    SELECT
        n.region, n.item AS sector_type, n.label AS sector,
        coalesce(x.value, 0) AS output, n.published_output AS published, output - published AS difference,
        difference / nullif(greatest(abs(output), abs(published)), 0) AS relative_difference, n.unit
    FROM iodb_private.line n
    LEFT JOIN total_output x
        ON x.scenario = 'baseline' AND x.region = n.region AND x.sector_type = n.item AND x.sector = n.label
)
WHERE abs(relative_difference) > CAST($tolerance AS DOUBLE)
ORDER BY abs(relative_difference) DESC, region, sector_type, sector
