"""The flags of `firmware-sim`."""

import argparse

from das.flags import options as shared
from das.flags.help import Parser
from das.flags.options import not_negative
from firmware_sim import values
from firmware_sim.settings import Faults, Part, Style

EXAMPLES = """\
examples:
  firmware-sim synthetic-demo-line --train 19e-coal --pty loco --speed 20 --lock-step &
  das run synthetic-demo-line --train 19e-coal --time 1600 --port loco --send-advice

  firmware-sim synthetic-coal-line --train 19e-coal --driver steady --time 6000 --record trip.nmea
  firmware-sim --play trip.nmea --listen 10110 --speed 50

exit status: 0 arrived or played, 1 the train did not arrive, 2 bad usage or input
"""


def parser() -> argparse.ArgumentParser:
    flags = Parser(
        prog="firmware-sim",
        description="A simulated train that sends NMEA, with a driver who reads the advice.",
        epilog=EXAMPLES,
    )
    add = flags.add_argument
    add("route", nargs="?", metavar="ROUTE", help="a table, a TTOBench track or a bundled name")
    shared.add_reverse(flags)
    shared.add_train(flags, required=False)
    shared.add_timing(flags)
    add("--start", type=not_negative, default=0.0, metavar="M", help="where the head stands")
    add("--start-speed", type=values.speed, default=0.0, metavar="KMH", help="to start on the move")
    add("--seed", type=values.seed, default=0, metavar="N", help="for all that is drawn by lot")
    add("--json", action="store_true", help="print the summary as JSON")
    for add_group in (_add_link, _add_driver, _add_faults, _add_day, _add_incidents):
        add_group(flags)
    shared.add_conditions(flags)
    shared.add_table_flags(flags)
    return flags


def _add_link(flags: argparse.ArgumentParser) -> None:
    group = flags.add_argument_group("link, which waits for its far end; with none, run flat out")
    add = group.add_mutually_exclusive_group().add_argument
    add("--pty", metavar="PATH", help="make a pseudo-terminal, and a link to it here")
    add(
        "--listen", type=values.port, metavar="PORT", help="serve on 127.0.0.1; 0 takes a free port"
    )
    add = group.add_argument
    add(
        "--speed", type=not_negative, metavar="X", help="times real time; 0 is flat out (default 1)"
    )
    add("--lock-step", action="store_true", help="wait for the advice on each epoch")
    add("--rate", type=int, choices=(1, 2, 4, 5, 10), default=1, help="epochs a second")
    add("--telemetry", action="store_true", help="send wheel speed and levers, as $PDASL")
    add("--clock", type=values.clock, metavar="UTC", help="of the first epoch, as 2026-03-14T23:50")
    add("--record", metavar="FILE", help="write what is sent to a capture")
    about = "serve the journey over SFERA, through a broker on 127.0.0.1; 0 takes a free port"
    add("--dispatcher", type=values.port, metavar="PORT", help=about)
    add("--play", metavar="FILE", help="send this capture, and simulate nothing")


def _add_driver(flags: argparse.ArgumentParser) -> None:
    add = flags.add_argument_group("driver").add_argument
    add("--driver", choices=[style.value for style in Style], help="default: advised")
    add("--reaction", type=not_negative, metavar="S", help="default: the train file's")
    add("--slowest", type=values.lag, metavar="S", help="reactions vary, and take up to this")
    add(
        "--steady",
        type=values.steady,
        metavar="KMH",
        help="held without advice (default: to be on time)",
    )
    about = "for a cruise controller, as in 0:36,5.5:54 (default: the advised speed)"
    add("--reference", type=values.reference, default=(), metavar="KM:KMH,...", help=about)
    about = "of lqr and fencing, on speed, coupler force and energy (default: 1 1 1)"
    add("--weights", type=values.weight, nargs=3, default=(), metavar="W", help=about)


def _add_faults(flags: argparse.ArgumentParser) -> None:
    add = flags.add_argument_group(
        "faults; a SPAN is 40-44km or 60-90s, and may repeat"
    ).add_argument
    for flag, about in {
        "--outage": "the receiver has no fix",
        "--jump": "fixes lie further along the line",
        "--slip": "the wheel spins or slides; implies --telemetry",
        "--freeze": "the receiver repeats one valid fix",
        "--blip": "the receiver's speed reads 1.5 m/s high",
        "--unplug": "the port vanishes",
    }.items():
        add(flag, type=values.span, action="append", default=[], metavar="SPAN", help=about)
    add("--jump-by", type=values.jump, default=Faults.jump_m, metavar="M", help="default: 300")
    add(
        "--noise",
        type=values.noise,
        metavar="M",
        help="of a fix (default: 3)",
    )
    add(
        "--garbage",
        type=values.share,
        default=0.0,
        metavar="SHARE",
        help="of sentences after rubbish",
    )


def _add_day(flags: argparse.ArgumentParser) -> None:
    add = flags.add_argument_group("the day, where it differs from the files").add_argument
    add("--working-day", action="store_true", help="draw an ordinary day's errors from the seed")
    for flag, what in {
        "--mass": "mass",
        "--drag": "resistance",
        "--pull": "traction",
        "--hold": "dynamic brake",
        "--air": "air brake",
    }.items():
        add(flag, type=values.ratio, default=1.0, metavar="RATIO", help=f"true {what} over filed")
    add("--wheel", type=values.ratio, metavar="RATIO", help="its reading over the truth (1.02)")
    add("--survey-error", type=values.height, metavar="M", help="scatter of the true heights")
    add("--gusts", type=values.speed_error, metavar="KMH", help="of the wind, along the line")
    add("--fix-age", type=values.lag, metavar="S", help="how old each fix is when it is sent")
    add("--wander", type=values.noise, metavar="M", help="a slowly changing error of fixes")
    add("--speed-noise", type=values.speed_error, metavar="KMH", help="of the receiver's speed")
    add("--recharge", type=values.recharge, metavar="S", help="the air brake's true recharge")
    add("--release-above", type=values.speed, metavar="KMH", help="its lowest release speed")


def _add_incidents(flags: argparse.ArgumentParser) -> None:
    add = flags.add_argument_group("incidents").add_argument
    for flag, kind, form, about in (
        ("--own-air", values.span, "SPAN", "the driver takes the air, whatever the advice"),
        ("--fail", values.span, "SPAN", "locomotives neither pull nor brake"),
        ("--break", values.breakdown, "PART:SPAN", f"a part breaks down: {', '.join(Part)}"),
        ("--stop", values.place_and_time, "KM:S", "a stop that lasts so long"),
        ("--signal", values.signal, "KM:S", "a signal at danger until so long after the start"),
    ):
        add(flag, type=kind, action="append", default=[], metavar=form, help=about)
    about = "send the rear pipe's pressure, with a recharge so many times the file's"
    add("--rear-pipe", type=values.ratio, metavar="RATIO", help=f"{about}; implies --telemetry")
    add("--failed", type=values.seed, default=1, metavar="N", help="how many fail (default: 1)")
    add("--postpone", type=not_negative, default=0.0, metavar="S", help="signals clear so late")
    add("--overrun", type=values.overrun, default=0.0, metavar="M", help="of the first stop")
    add("--start-air", type=values.share, default=0.0, metavar="SHARE", help="on at the start")
