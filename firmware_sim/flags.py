"""The flags of `firmware-sim`, and the settings that they stand for."""

import argparse

from das.flags import options as shared
from das.flags.options import not_negative
from das.model.trip import Conditions
from firmware_sim import values
from firmware_sim.settings import Faults, Settings, Style, Weights

EXAMPLES = """\
examples:
  firmware-sim synthetic-demo-line --train 19e-coal --pty loco --speed 20 --lock-step &
  das run synthetic-demo-line --train 19e-coal --time 1600 --port loco --send-advice

  firmware-sim synthetic-coal-line --train 19e-coal --driver steady --time 6000 --record trip.nmea
  firmware-sim --play trip.nmea --listen 10110 --speed 50

exit status: 0 arrived or played, 1 the train did not arrive, 2 bad usage or input
"""


def parser() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(
        prog="firmware-sim",
        description="A simulated train that sends NMEA, with a driver who reads the advice.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = flags.add_argument
    add("route", nargs="?", metavar="ROUTE", help="a table, a TTOBench track or a bundled name")
    shared.add_train(flags, required=False)
    shared.add_timing(flags)
    add("--start", type=not_negative, default=0.0, metavar="M", help="where the head stands")
    add("--start-speed", type=values.speed, default=0.0, metavar="KMH", help="to start on the move")
    add("--mass", type=values.ratio, default=1.0, metavar="RATIO", help="true mass over the file's")
    add("--drag", type=values.ratio, default=1.0, metavar="RATIO", help="the same for resistance")
    add("--seed", type=values.seed, default=0, metavar="N", help="for noise, faults and lapses")
    add("--json", action="store_true", help="print the summary as JSON")
    for add_group in (_add_link, _add_driver, _add_faults, shared.add_conditions):
        add_group(flags)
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
    add("--play", metavar="FILE", help="send this capture, and simulate nothing")


def _add_driver(flags: argparse.ArgumentParser) -> None:
    add = flags.add_argument_group("driver").add_argument
    add("--driver", choices=[style.value for style in Style], help="default: advised")
    add("--reaction", type=not_negative, metavar="S", help="default: the train file's")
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
        "--unplug": "the port vanishes",
    }.items():
        add(flag, type=values.span, action="append", default=[], metavar="SPAN", help=about)
    add("--jump-by", type=values.jump, default=Faults.jump_m, metavar="M", help="default: 300")
    add(
        "--noise",
        type=values.noise,
        default=Faults.noise_m,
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


def settings_from(options: argparse.Namespace, conditions: Conditions) -> Settings:
    spans = (tuple(each) for each in (options.outage, options.jump, options.slip, options.unplug))
    outages, jumps, slips, unplugs = spans
    return Settings(
        driver=Style(options.driver or Style.ADVISED),
        reaction_s=options.reaction,
        steady_mps=options.steady or Settings.steady_mps,
        reference=options.reference,
        weights=Weights(*options.weights),
        start_m=options.start,
        start_speed_mps=options.start_speed,
        mass_ratio=options.mass,
        drag_ratio=options.drag,
        conditions=conditions,
        rate_hz=options.rate,
        telemetry=options.telemetry or bool(slips),
        start_utc=options.clock,
        faults=Faults(
            outages, jumps, slips, unplugs, options.jump_by, options.noise, options.garbage
        ),
        seed=options.seed,
    )
