"""Each kind of map, and the routes on it, as shapes at a given scale."""
