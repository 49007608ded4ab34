"""What both ends agree on: the messages of VDA 5050, the ids of a map, and our optional additions."""
