"""Checking a kit or another device, from the toolchain to the electrodes."""

import importlib.util
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from myomote.arrays import FloatArray
from myomote.connect.opening import check_rate, is_live, is_port, open_source
from myomote.dsp.envelope import is_envelope
from myomote.dsp.quality import check_channels
from myomote.errors import MyomoteError, MyomoteWarning, install_command
from myomote.link.receiver import LOW_BATTERY_VOLTS, NamesGestures, Receiver
from myomote.link.wire.messages import FIRMWARE_VERSION, StatusFlag
from myomote.link.wire.serial_messages import node_name
from myomote.notices import collected_warnings
from myomote.progress import Progress, no_progress
from myomote.recordings.channels import pick_channels
from myomote.recordings.recording import Kind, StreamInfo
from myomote.streams.devices.stamped_source import RateWarning, WrongBoardWarning
from myomote.streams.ports import BAUD_RATE, list_ports
from myomote.streams.source import Block, Source

Verdict: TypeAlias = Literal["ok", "note", "problem"]

_TOLERATED_LOSS = 0.01
_PATIENCE_S = 5.0


@dataclass(frozen=True)
class Finding:
    check: str
    verdict: Verdict
    detail: str
    remedy: str = ""


def _judge(check: str, good: bool, detail: str, remedy: str, bad: Verdict = "problem") -> Finding:
    return Finding(check, "ok", detail) if good else Finding(check, bad, detail, remedy)


def _toolchain() -> Finding:
    missing = [name for name in ("ziglang", "elftools") if not importlib.util.find_spec(name)]
    detail = f"{' and '.join(missing)} missing" if missing else "installed"
    remedy = (
        f"Ignore this unless you flash TelosB motes. For that, run: {install_command('firmware')}"
    )
    return _judge("toolchain", not missing, detail, remedy, "note")


def _firmware(role: str, name: str, version: tuple[int, ...]) -> Finding:
    remedy = f"Run `myomote flash {role}` on it to match this program."
    text = ".".join(map(str, version))
    return _judge(f"{name} firmware", version == FIRMWARE_VERSION, text, remedy, "note")


def _radio(name: str, n_resets: int | None, remedy: str) -> Iterator[Finding]:
    if n_resets:
        detail = "reset once" if n_resets == 1 else f"reset {n_resets} times"
        yield Finding(f"{name} radio", "note", detail, f"Its supply may have dipped. {remedy}")


def _loss(check: str, n_lost: int, n_samples: int, remedy: str, more: str = "") -> Finding:
    loss = n_lost / n_samples if n_samples else 1.0
    return _judge(check, loss <= _TOLERATED_LOSS, f"{loss:.1%} of samples{more}", remedy)


def _channel(info: StreamInfo, at: int, values: FloatArray, is_raw: bool) -> Iterator[Finding]:
    """An envelope is as slow as the sway of a loose electrode, and shows only in a contraction."""
    may_be_envelope = not (is_raw or info.envelope) and info.kind in (None, "emg")
    seems_envelope = may_be_envelope and is_envelope(values, info.rate)
    for channel in check_channels(
        values[:, None],
        info.rate,
        info.channels[at : at + 1],
        limits=info.limits and info.limits[at : at + 1],
        kind=info.kind,
        envelope=info.envelope or seems_envelope,
    ):
        check, remedy = f"channel {channel.channel}", channel.remedy
        if may_be_envelope and channel.verdict in ("loose", "flat"):
            remedy += " If the sensor gives an envelope, tense the muscle twice during the check."
        detail = channel.verdict + ", as an envelope" * seems_envelope
        yield _judge(check, channel.verdict == "good", detail, remedy)


def _channels(
    info: StreamInfo, blocks: list[Block], channels: str | None, is_raw: bool = False
) -> Iterator[Finding]:
    info, columns = pick_channels(info, channels)
    for at, column in enumerate(columns if blocks else ()):
        values = np.concatenate([block.signals[~block.lost, column] for block in blocks])
        yield from _channel(info, at, values, is_raw)


def _sensor(receiver: Receiver, position: int) -> Iterator[Finding]:
    stream, link = receiver.streams[position], receiver.status(position)
    sensor = receiver.roster.sensors[stream.node]
    name = f"sensor {node_name(stream.node)}"
    if (volts := sensor.battery_volts) is None:
        remedy = "Lower the sketch's rate, raise its baud rate, or try another USB cable."
        yield _loss(f"{name} loss", stream.lost_samples, stream.n_samples, remedy)
        return
    yield _firmware("sensor", name, sensor.status.firmware)
    if sensor.status.flags & StatusFlag.WATCHDOG_RESET:
        remedy = "If this recurs, flash it again."
        if sensor.status.firmware < (1, 1):
            remedy = f"This firmware may also say so after `myomote configure`. {remedy}"
        yield Finding(f"{name} start", "note", "by its watchdog", remedy)
    detail = f"{volts:.2f} V"
    if sensor.status.loaded_supply_mv:
        detail += f" with the radio on, {sensor.status.supply_mv / 1000:.2f} V at rest"
    yield _judge(f"{name} battery", volts >= LOW_BATTERY_VOLTS, detail, "Change it.")
    remedy = "Change the batteries, and see that they sit firmly in their holder."
    yield from _radio(name, sensor.status.radio_resets, remedy)
    remedy = "Move the base closer, or try another `myomote configure --radio-channel`."
    strength = f", at {link.rssi_dbm} dBm" if link.rssi_dbm else ""
    yield _loss(f"{name} loss", stream.lost_samples, stream.n_samples, remedy, strength)


def _kit(
    receiver: Receiver, channels: str | None, duration_s: float, progress: Progress
) -> Iterator[Finding]:
    blocks: list[list[Block]] = [[] for _ in receiver.streams]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MyomoteWarning)
            for position, block in receiver:
                blocks[position].append(block)
                heard_s = min(stream.n_samples / stream.info.rate for stream in receiver.streams)
                progress(int(heard_s), round(duration_s))
                if heard_s >= duration_s:
                    break
    except MyomoteError as error:
        yield Finding("link", "problem", "broke off", str(error))
    if base := receiver.roster.base:
        yield _firmware("base", "base", base.firmware)
        yield from _radio("base", base.radio_resets, "Try another USB port, without a hub.")
    for position, its_blocks in enumerate(blocks):
        yield from _sensor(receiver, position)
        stream = receiver.streams[position]
        is_mote = receiver.roster.sensors[stream.node].battery_volts is not None
        yield from _channels(stream.info, its_blocks, channels, is_raw=is_mote)


def _device(source: Source, duration_s: float, progress: Progress) -> Iterator[Finding]:
    """What would be a warning while recording is a finding here."""
    info, blocks, n_samples = source.info, [], 0
    # The inner ones keep their kinds of warning from the outer.
    with (
        collected_warnings(shown=False) as told,
        collected_warnings(RateWarning, shown=False) as of_rate,
        collected_warnings(WrongBoardWarning, shown=False) as of_board,
    ):
        try:
            for block in source:
                blocks.append(block)
                n_samples += len(block.lost)
                progress(int(n_samples / info.rate), round(duration_s))
                if n_samples >= duration_s * info.rate:
                    break
        except MyomoteError as error:
            yield Finding("link", "problem", "broke off", str(error))
    for warning in of_board:
        yield Finding("board", "problem", "not the one named", warning)
    status = source.status()
    if status.measured_rate:
        detail = f"{status.measured_rate:g} Hz measured, {info.rate:g} Hz stated"
        yield _judge("rate", not of_rate, detail, " ".join(of_rate))
    for warning in told:
        yield Finding("signal", "note", "not as expected", warning)
    remedy = "Move a wireless device closer, and charge it. Try another cable for a wired one."
    yield _loss("loss", status.lost_samples, n_samples, remedy)
    yield from _channels(info, blocks, None)


def _ports() -> Finding:
    if likely := [port.device for port in list_ports() if port.usb_id]:
        remedy = "Name one of the sources that `myomote ports` lists, to check it."
        return Finding("port", "note", f"maybe {', '.join(likely)}", remedy)
    remedy = "Plug the base or the board in, or name a source such as brainflow:muse_2."
    return Finding("port", "problem", "no USB serial device", remedy)


def examine(
    address: str | None,
    duration_s: float,
    progress: Progress = no_progress,
    *,
    kind: Kind | None = None,
    rate: float | None = None,
    channels: str | None = None,
    baud: int = BAUD_RATE,
) -> list[Finding]:
    if address is None:
        return [_toolchain(), _ports()]
    is_mote = is_port(address) or not is_live(address)
    findings = [_toolchain()] if is_mote else []
    opened: Receiver | Source
    try:
        if is_mote:
            opened = Receiver(address, kind=kind, baud=baud, patience_s=_PATIENCE_S)
        else:
            opened = open_source(
                address, rate=rate, channels=channels, kind=kind, baud=baud, patience_s=_PATIENCE_S
            )
    except NamesGestures as error:
        return [*findings, Finding("port", "note", "gestures, and no samples", str(error))]
    except MyomoteError as error:
        return [*findings, Finding("port", "problem", "no samples", str(error))]
    findings.append(Finding("port", "ok", address))
    with opened:
        if isinstance(opened, Source):
            return [*findings, *_device(opened, duration_s, progress)]
        check_rate(opened.streams[0].info, rate)
        return [*findings, *_kit(opened, channels, duration_s, progress)]
