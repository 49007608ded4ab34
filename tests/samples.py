"""Make samples of the stored formats: `python -m tests.samples FOLDER`.

Those under `tests/released` stand for the files that users hold, so they are never made again or edited. When what is
written changes, add a folder of new samples beside them, and name it in `CURRENT`.
"""

import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from scenarios.loading import load_scenario
from scenarios.running import run
from scenarios.trials import trials
from tests.runs import valley
from tests.streets import write_osm

FOLDER = Path(__file__).with_name("released")
CURRENT = FOLDER / "format-1"

EVERYTHING = {
    "speed": [0.9, 1.1],
    "obstacles": {"road": "home->g", "lasts": 20},
    "closures": {"road": "u->home", "at": 70, "lasts": 100},
    "missed_events": 0.2,
    "link": {"delay": [0.1, 2]},
}


def make_samples(folder):
    """Only the graph's run plans again, where there is one best plan, so no replay hangs on how a tie is broken."""
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        here = Path()
        town = write_osm(here, {1: [11, 12, 22], 2: [22, 21, 11], 3: [11, 22]})
        Path("hall.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\n.@.\n")
        pair = [{"name": "r1", "start": "home"}, {"name": "r2", "start": "bridge"}]
        scenarios = {
            "graph": load_scenario(valley(here, disturbances=EVERYTHING, dwell={"g": 2}, expect={"largest_gap": 200})),
            "city": load_scenario("data-gathering-noisy"),
            "grid": load_scenario("hall.map", start="0,1", formula='GF "2,1"', optimize='"0,1"'),
            "streets": load_scenario(town, start="11", formula='GF "22"', optimize='"11"'),
            "team": load_scenario(valley(here, robots=pair, formula="GF g", keep_apart=True)),
        }
        for name, scenario in scenarios.items():
            run(scenario, laps=3 if name == "graph" else 1, seed=5, record=folder / f"{name}.mcap")
        risky = {"formula": "GF g & G !ford", "disturbances": {"wrong_turns": 0.1, "speed": [0.9, 1.1]}}
        trials(valley(here, **risky, expect={"share": 0.25, "largest_gap": 45}), 8, jobs=1, out=folder / "trials")
    (folder / "trials" / "report.html").unlink()  # only a browser reads it


if __name__ == "__main__":
    make_samples(Path(sys.argv[1]).resolve())
