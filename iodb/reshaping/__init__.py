"""Makes a database with other sets: aggregates, adds sectors, turns a supply-use table into an IOT."""
