"""The example sketch's files that depend on the model and on the actions."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from myomote.actions.plan import Plan
from myomote.errors import MyomoteError, MyomoteWarning
from myomote.exporting.c_data import MARK
from myomote.flashing.build import firmware_folder
from myomote.gestures.following.frames import FRAMES_PER_S

EXAMPLE = Path("examples/Gestures")
CONFIG, ACTIONS = EXAMPLE / "config.h", EXAMPLE / "actions.h"
_SERIAL_PINS = {0, 1}
_FIRST_ANALOG_PIN = 14


def _check(plan: Plan, n_channels: int, small: bool) -> None:
    actions = plan.actions.items()
    if ignored := [name for name, each in actions if len(each.parts) > len(each.pins)]:
        warnings.warn(
            "A board carries out only pin and servo. The other actions of "
            f"{', '.join(ignored)} need a computer, and are left out.",
            MyomoteWarning,
            stacklevel=1,
        )
    if len({each.port for _, each in actions if each.pins}) > 1:
        raise MyomoteError("The pins are on several ports, but a sketch has one board. Name one.")
    in_use = _SERIAL_PINS | set(range(_FIRST_ANALOG_PIN, _FIRST_ANALOG_PIN + n_channels))
    if small and (taken := in_use & {pin.number for _, each in actions for pin in each.pins}):
        raise MyomoteError(
            f"On an Uno or a Nano, pin {min(taken)} is the serial line's or a sensor's. "
            "Choose one from 2 to 13."
        )


def _actions_header(plan: Plan, gestures: Sequence[str]) -> str:
    pins = [(at, pin) for at, name in enumerate(gestures) for pin in plan.action_for(name).pins]
    rows = "".join(
        f"    {{{at}, {pin.number}, {str(pin.is_servo).lower()}, {pin.rest}, {pin.full}}},\n"
        for at, pin in pins
    )
    wake = next((at for at, name in enumerate(gestures) if plan.wakes(name)), "MYOMOTE_NONE")
    return f"""{MARK} A gesture's number is its place in myomote_names. */
#pragma once

/* The gesture, the pin, whether it is a servo's, and its value at rest and in full. */
constexpr Action actions[] = {{
{rows}    {{MYOMOTE_NONE, 0, false, 0, 0}},
}};

constexpr int8_t wake_gesture = {wake};
constexpr uint16_t wake_hold_frames = {round(plan.hold_s * FRAMES_PER_S)};
constexpr uint16_t awake_frames = {round((plan.awake_s or 0) * FRAMES_PER_S)}; /* 0 for ever */

#if !defined(SERVO_LIBRARY) && !defined(__AVR__)
#define SERVO_LIBRARY {int(any(pin.is_servo for _, pin in pins))}
#endif
"""


def example_files(
    plan: Plan, gestures: Sequence[str], n_channels: int, small: bool
) -> dict[Path, str]:
    _check(plan, n_channels, small)
    root, pins = firmware_folder(), ", ".join(f"A{number}" for number in range(n_channels))
    config = (root / "library" / CONFIG).read_text("utf-8")
    return {
        CONFIG: config.replace("SENSOR_PINS A0", f"SENSOR_PINS {pins}"),
        ACTIONS: _actions_header(plan, gestures),
        EXAMPLE / "outputs.h": (root / "arduino/outputs.h").read_text("utf-8"),
    }
