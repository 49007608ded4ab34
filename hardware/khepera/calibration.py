"""What is known of one robot, and the file that keeps it between runs."""

import math
import os
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import quote

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from planner.errors import InputError

LEAST_CONTRAST = 300  # between floor and tape; the tape's own grain is about 120
_WHEEL = 0.041  # diameter in metres

_Level = Annotated[float, Field(ge=0, le=4095)]
_Tick = Annotated[float, Field(ge=2e-5, le=7e-5)]


class Calibration(BaseModel):
    """Pairs are left, then right, as the robot's own left and right. The defaults are published figures."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    version: Literal[1] = 1
    metres_per_tick: tuple[_Tick, _Tick] | None = None  # without it, the firmware version decides
    wheel_base: float = Field(default=0.08841, ge=0.07, le=0.11)
    floor: tuple[_Level, _Level] = (3972.0, 3978.0)
    tape: tuple[_Level, _Level] = (2961.0, 3169.0)
    wheels_swapped: bool = False
    floor_sensors_swapped: bool = False
    serial_steering: Literal["position", "speed"] = "position"

    @model_validator(mode="after")
    def _tape_is_darker(self) -> Self:
        if any(floor - tape < LEAST_CONTRAST for floor, tape in zip(self.floor, self.tape, strict=True)):
            raise ValueError(f"expected `tape` to read at least {LEAST_CONTRAST} below `floor`")
        return self

    def ticks_for(self, firmware: tuple[int, int] | None) -> tuple[float, float]:
        """Metres per tick of each wheel. An unknown firmware is taken to be 3.0 or later."""
        nominal = math.pi * _WHEEL / (2764.8 if firmware and firmware < (3, 0) else 4198)
        return self.metres_per_tick or (nominal, nominal)


def calibration_path(address: str) -> Path:
    home = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    return home / "roundsman" / "khepera" / f"{quote(address, safe='')}.json"


def load_calibration(address: str) -> Calibration:
    """What was saved for the robot at this address, or else the defaults."""
    path = calibration_path(address)
    if not path.exists():
        return Calibration()
    data = path.read_bytes()
    try:
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return Calibration.model_validate_json(data.decode(encoding, errors="replace"))
    except ValidationError as error:
        first = error.errors()[0]
        key = "".join(f"{part}: " for part in first["loc"][:1])
        raise InputError(f"{path}: {key}{first['msg']}; mend it, or run `roundsman khepera calibrate` again") from None


def save_calibration(address: str, calibration: Calibration) -> Path:
    path = calibration_path(address)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}.part")
    try:
        draft.write_text(calibration.model_dump_json(indent=2) + "\n", encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return path
