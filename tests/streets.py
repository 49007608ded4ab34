"""Small OpenStreetMap files written by tests, and walks on the maps read from them."""

from xml.sax.saxutils import quoteattr

STEP = 0.001  # degrees between rows and between columns: 111.2 m on the equator


def degrees_of(node):
    """Node 23 lies in row 2 and column 3."""
    row, column = divmod(abs(node) % 100, 10)
    return column * STEP, row * STEP


def osm_text(ways, relations=(), nodes=None, missing=(), ways_first=False):
    """`ways` maps an id to its nodes, or to (nodes, tags); a way is residential unless its tags say otherwise.

    A relation is (tags, "from:w1 via:n2 to:w3"), and `nodes` maps an id to its tags.
    """

    def tags_of(tags):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items() if v is not None)

    ways = {number: way if isinstance(way, tuple) else (way, {}) for number, way in ways.items()}
    nodes = {node: {} for members, _ in ways.values() for node in members} | (nodes or {})
    node_lines = [
        f'<node id="{node}" lon="{degrees_of(node)[0]}" lat="{degrees_of(node)[1]}">{tags_of(tags)}</node>'
        for node, tags in sorted(nodes.items())
        if node not in missing
    ]
    lines = []
    for number, (members, tags) in ways.items():
        references = "".join(f'<nd ref="{node}"/>' for node in members)
        lines.append(f'<way id="{number}">{references}{tags_of({"highway": "residential"} | tags)}</way>')
    lines = lines + node_lines if ways_first else node_lines + lines
    for number, (tags, members) in enumerate(relations, 1):
        listed = "".join(
            f'<member role="{role}" type="{"way" if member[0] == "w" else "node"}" ref="{member[1:]}"/>'
            for role, member in (entry.split(":") for entry in members.split())
        )
        lines.append(f'<relation id="{number}">{listed}{tags_of({"type": "restriction"} | tags)}</relation>')
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *lines, "</osm>\n"])


def write_osm(folder, *arguments, **options):
    path = folder / "town.osm"
    path.write_text(osm_text(*arguments, **options), encoding="utf-8")
    return path


def states_after(system, walk):
    """Where a car can be after passing these places in order, from any state of the first."""
    states = set(system.states_of(str(walk[0])).tolist()) if system.knows(str(walk[0])) else set()
    for place in walk[1:]:
        onward = (int(system.targets[edge]) for state in states for edge in system.edges_from(state))
        states = {state for state in onward if system.name_of(state) == str(place)}
    return states


def can_drive(system, *walk):
    return bool(states_after(system, walk))


def edge_table(system):
    """Every edge as (source, target, weight), sorted."""
    rows = zip(system.sources, system.targets, system.weights.tolist(), strict=True)
    return sorted((system.name_of(source), system.name_of(target), weight) for source, target, weight in rows)
