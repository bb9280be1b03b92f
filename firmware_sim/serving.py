"""A locomotive on a wire, against the wall clock."""

import time
from collections.abc import Callable

from das.errors import InputError
from firmware_sim.link.wire import Metronome, Wire
from firmware_sim.locomotive import Locomotive

REPEAT_S = 2.0  # an unanswered epoch is sent again, before the far end takes the link for dead
GIVE_UP_S = 180.0  # time enough for the advisor to compile its kernels


def serve(
    locomotive: Locomotive, wire: Wire, speed: float, lock_step: bool, keep: Callable[[bytes], None]
) -> None:
    """Run to the end of the trip. A speed of 0 is as fast as the far end allows."""
    wire.wait_for_far_end()
    pace, was_plugged = Metronome(wire, locomotive.receive), True
    while not locomotive.finished:
        epoch = locomotive.tick()
        keep(epoch)
        if locomotive.plugged:
            wire.plug()
        else:
            wire.unplug()
        if lock_step and locomotive.plugged:
            _exchange(locomotive, wire, epoch, reopening=not was_plugged)
        else:
            locomotive.receive(wire.send(epoch))
        was_plugged = locomotive.plugged
        # With no pace of its own, an unplugging lasts its true time, or nothing would notice it.
        times_real = speed or (0.0 if was_plugged else 1.0)
        pace.wait(locomotive.epoch_s / times_real if times_real else 0.0)
    wire.drain()


def _exchange(locomotive: Locomotive, wire: Wire, epoch: bytes, reopening: bool) -> None:
    """Send an epoch and wait for the advice that answers it."""
    if reopening:
        wire.wait_for_far_end()
    started = repeat_at = time.monotonic()
    while not locomotive.answered:
        if locomotive.journey.nearly_over(locomotive.consist.head_m) and not wire.connected:
            return  # the advisor has seen the arrival and left
        if (now := time.monotonic()) - started > GIVE_UP_S:
            raise InputError(
                f"{wire.name}: no advice for {GIVE_UP_S:.0f} s;"
                " --lock-step needs `das run --send-advice` at the far end"
            )
        if now >= repeat_at:
            locomotive.receive(wire.send(epoch))
            repeat_at = now + REPEAT_S
        else:
            locomotive.receive(wire.receive(repeat_at - now))
