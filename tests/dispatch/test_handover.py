"""From one path to the next."""

from dataclasses import replace

from das.advice.entries import SetTrain
from das.cab.handover import Handover, PathSearch
from das.cab.step import Cab
from das.dispatch.orders import NewPath, Orders
from das.formats.trains.loading import load_train
from das.model.timetable import Timetable
from das.model.trip import Trip
from tests.cab.support import rmc
from tests.support import line


def test_the_old_limit_holds_for_the_tail_of_a_train_that_has_picked_up_cars():
    route, short = line([(6, 0)]), load_train("commuter")
    old = Trip(route, short, Timetable.for_route(route, 600))
    found = PathSearch(NewPath(route, Orders(old.timetable), 0.0))
    found.joined_m, found.limit_mps = 1.5 * short.length_m, 5.0
    longer = SetTrain(replace(short, vehicles=short.vehicles * 3))
    handover = Handover(found, old, (longer,), None)
    handover.make(cab := Cab(handover.trip))
    *_, advice = cab.step(b"".join(rmc(second, found.joined_m, 0) for second in range(5)))
    assert advice.limit_mps == 5.0
