"""Several robots under one mission. docs/teams.md explains the method.

Nothing is imported here, because a vehicle's computer needs `team` and `road` and none of the search.
"""
