"""The scenarios that come with Roundsman."""

import re
from pathlib import Path

FOLDER = Path(__file__).with_name("bundled")


def bundled() -> dict[str, str]:
    """Each name with its description, which is the file's first line. Files without a `map:` are maps themselves."""
    texts = {path.stem: path.read_text(encoding="utf-8") for path in FOLDER.glob("*.yaml")}
    return {
        name: text.partition("\n")[0].removeprefix("#").strip()
        for name, text in sorted(texts.items())
        if re.search(r"^(map|robots):", text, re.MULTILINE)
    }


def bundled_path(name: str) -> Path | None:
    """The bundled scenario or map of this name, with or without its ending."""
    return next((path for path in sorted(FOLDER.iterdir(), reverse=True) if name in (path.stem, path.name)), None)
