"""Maps, missions, the search for the best route, and the executor that follows it."""
