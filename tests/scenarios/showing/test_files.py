import io

import numpy as np
import pytest
from PIL import Image

from planner.errors import InputError
from scenarios import showing
from sim.view import animation, theme
from tests.commands import roundsman
from tests.viewing import log_of, share_of


def test_draw_writes_the_route_at_the_size_asked(tmp_path):
    done = roundsman("draw", "data-gathering", "-o", "a b.PNG", "--size", "900x600", cwd=tmp_path)
    image = Image.open(tmp_path / "a b.PNG")
    assert (done.returncode, image.size, done.stdout) == (0, (900, 600), "Wrote a b.PNG\n")
    assert share_of(image, theme.STRETCH, (0, 0, 550, 550)) > 0
    assert [path.name for path in tmp_path.iterdir()] == ["a b.PNG"]


def test_with_no_plan_draw_writes_the_map_alone_and_says_why(tmp_path):
    done = roundsman("draw", "data-gathering", "--formula", "GF P1 & G !P1", "-o", tmp_path / "map.png")
    image = Image.open(tmp_path / "map.png")
    assert done.returncode == 1
    assert "contradict" in done.stderr
    assert share_of(image, theme.ASPHALT) > 0.1
    assert share_of(image, theme.robot_colour(0)) == 0 < share_of(image, theme.BAD, (0, 0, 1100, 900))


def test_draw_tape_writes_the_taping_plan(tmp_path):
    assert roundsman("draw", "data-gathering", "--tape", "-o", tmp_path / "floor.svg").returncode == 0
    assert "<svg" in (tmp_path / "floor.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "route.txt"], ".png"),
        (["-o", "nowhere/route.png"], "no folder nowhere"),
        (["-o", "route.png", "--size", "big"], "1920x1080"),
        (["-o", "route.png", "--size", "99999x99999"], "8000x8000"),
    ],
)
def test_draw_refuses_a_bad_option_before_it_reads_the_scenario(tmp_path, arguments, cause):
    done = roundsman("draw", "no-such-scenario", *arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.fixture(scope="module")
def log():
    return log_of("data-gathering", laps=5)


@pytest.mark.parametrize(("suffix", "start"), [(".jpg", b"\xff\xd8"), (".webp", b"RIFF"), (".pdf", b"%PDF")])
def test_the_names_ending_gives_the_format(log, tmp_path, suffix, start):
    showing.write_picture(log[0], None, tmp_path / f"map{suffix}", size=(320, 200))
    assert (tmp_path / f"map{suffix}").read_bytes().startswith(start)


def test_a_picture_comes_as_bytes_too(log):
    assert Image.open(io.BytesIO(showing.picture_png(log[0], None, size=(400, 300)))).size == (400, 300)


def test_an_animation_moves_and_stops_growing_after_two_laps(log, tmp_path, monkeypatch):
    monkeypatch.setattr(animation, "MOST_FRAMES", 20)
    scene, entries = log
    for name, part in (("long.gif", entries), ("shorter.gif", entries[: len(entries) * 2 // 3])):
        with showing.Animation(scene, tmp_path / name) as film:
            for entry in part:
                film.feed([entry])
    assert (tmp_path / "long.gif").read_bytes() == (tmp_path / "shorter.gif").read_bytes()
    with Image.open(tmp_path / "long.gif") as gif:
        assert gif.n_frames == 20
        first = np.asarray(gif.convert("RGB"))
        gif.seek(7)
        assert 0 < (np.asarray(gif.convert("RGB")) != first).any(axis=2)[:, :600].mean() < 0.05
        assert share_of(gif, theme.ASPHALT) > 0.05


def test_an_interrupted_animation_is_still_a_whole_file(log, tmp_path):
    with pytest.raises(KeyboardInterrupt), showing.Animation(log[0], tmp_path / "run.gif") as film:
        film.feed(log[1][:20])
        raise KeyboardInterrupt
    with Image.open(tmp_path / "run.gif") as gif:
        assert gif.n_frames > 1


def test_an_animation_must_be_a_gif(log, tmp_path):
    with pytest.raises(InputError, match=r"\.gif"):
        showing.Animation(log[0], tmp_path / "run.mp4")
