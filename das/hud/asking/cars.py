"""The train's make-up, confirmed at the start of a trip or changed at a stop."""

from das.advice.advice import Advice
from das.advice.consist import Consist, Stock
from das.errors import InputError
from das.hud.asking.answers import read_count, read_number
from das.hud.dialog import Answers, Dialog, Echo
from das.model.train import Train
from das.model.wording import Unit, Units

MOST_CARS = 999
HINT = "Type each figure from the train list, or press Enter to keep the one shown"


def ask_consist(stock: Stock, train: Train, units: Units, working: int | None = None) -> Dialog:
    """Its value is a train and how many locomotives work. That is asked if `working` is given."""
    was = stock.consist_of(train)

    def counts(answers: Answers) -> tuple[int, int]:
        most = MOST_CARS * stock.has_cars
        empties = read_count(answers[1], 0, most * stock.has_load) if answers[1:] else 0
        return read_count(answers[0], 0, most), empties

    def expected(answers: Answers) -> Consist:
        same = counts(answers) == (was.loads, was.empties)
        return was if same else stock.usual(*counts(answers))

    def consist(answers: Answers) -> Consist:
        """A figure that is kept as it was offered keeps its fraction too."""
        usual, (least, most) = expected(answers), stock.bounds(*counts(answers))
        mass = usual.trailing_kg, least.trailing_kg, most.trailing_kg
        length = usual.length_m, least.length_m, most.length_m
        mass_kg = _measure(answers[2], units.mass, *mass) if answers[2:] else usual.trailing_kg
        length_m = _measure(answers[3], units.length, *length) if answers[3:] else usual.length_m
        return Consist(*counts(answers), mass_kg, length_m)

    def usual(answers: Answers) -> str:
        if not answers:
            return str(was.loads)
        so_far = consist(answers)
        mass, length = so_far.trailing_kg / units.mass.size, so_far.length_m / units.length.size
        return f"{(was.empties, mass, length, working)[len(answers) - 1]:.0f}"

    def read(answers: Answers, _: Advice) -> Echo:
        now = consist(answers)
        count = read_count(answers[4], 1, train.locomotives) if working else None
        words = described(now, units) + f", {count} of {train.locomotives} working" * bool(count)
        made = train if now == was else stock.made_up(now)
        if not made.air_brake_n:
            raise InputError("das knows of no air brake on these locomotives alone")
        return Echo((made, count), words)

    labels = "loads", "empties", f"trailing {units.mass.name}", f"length {units.length.name}"
    more = ("working locomotives",) if working else ()
    title = "CONFIRM THE TRAIN" if working else "SET OUT OR PICK UP: THE TRAIN AS IT LEAVES"
    return Dialog(title, HINT, labels + more, read, usual)


def described(consist: Consist, units: Units) -> str:
    cars = f"{consist.loads} loads, {consist.empties} empties"
    return (
        f"{cars}, {units.mass.whole(consist.trailing_kg)}, {units.length.whole(consist.length_m)}"
    )


def _measure(text: str, unit: Unit, usual: float, least: float, most: float) -> float:
    if text == f"{usual / unit.size:.0f}":
        return usual
    if not least <= (value := read_number(text) * unit.size) <= most:
        raise InputError(f"Those cars come to between {unit.whole(least)} and {unit.whole(most)}")
    return value
