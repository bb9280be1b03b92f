"""What version 2 stored by position in a checkpoint, as today's values."""

from das.advice.checkpoint import Learnt
from das.guard.history import Instruction, LeverHistory, Told

_CHARGED_S = 7  # in the stored state of the levers


def lever_history(
    _time_s: float,
    shown: tuple[tuple[float, int, float], ...],
    levers: tuple[float, ...],
    air_allowed_s: float,
) -> LeverHistory:
    """It held no time of recharge, which the advisor then takes from the train."""
    told = tuple(Told(time_s, Instruction(notch, air)) for time_s, notch, air in shown)
    return LeverHistory(0.0, told, recharged_s=air_allowed_s, air_doubted_s=levers[_CHARGED_S])


def learnt(stored: tuple[float, ...]) -> Learnt:
    """The share of the locomotives, and then a mean and a sigma for each of six figures."""
    if not stored:
        return Learnt()
    traction, dynamic, air, drag, wind, lightness = zip(stored[1::2], stored[2::2], strict=True)
    return Learnt(traction, dynamic, air, drag, wind, lightness, working_share=stored[0])
