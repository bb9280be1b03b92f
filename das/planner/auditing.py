"""No plan leaves the planner without the guard's audit."""

from das.errors import NoPlanError
from das.guard.audit import Rows, force_breach, handling_breach, limit_breach
from das.planner.result import Plan
from das.planner.table.course import Course


def audited(plan: Plan, course: Course) -> Plan:
    """The same plan, or NoPlanError for the first limit, force or handling rule that it breaks."""
    trip, profile = course.trip, plan.profile
    rows = Rows(
        profile.distance_m, profile.time_s, profile.speed_mps, profile.notch, profile.air_brake
    )
    breach = limit_breach(rows, course.limits) or force_breach(rows, trip, course.train)
    if breach is None and not plan.continuous:
        breach = handling_breach(rows, trip.train, trip.timetable)
    if breach is not None:
        where = trip.route.where(breach.position_m)
        raise NoPlanError(f"no safe run was found: at {where} {breach.cause}", breach.position_m)
    return plan
