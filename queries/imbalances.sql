-- Producers whose inputs differ from their output, largest relative gap first.
-- $tolerance = 0.0001: the relative gap to let pass
-- $scenario = baseline: the scenario

SELECT region, sector_type, sector, output, inputs, difference, relative_difference, unit
FROM balance
WHERE scenario = $scenario AND abs(relative_difference) > CAST($tolerance AS DOUBLE)
ORDER BY abs(relative_difference) DESC, region, sector_type, sector
