"""OpenStreetMap extracts: what their tags mean for a car, and the transition system of their roads."""
