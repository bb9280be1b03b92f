"""A small depot on a straight line, and `das` worked by keys alone through Textual's pilot."""

import asyncio
import time

import pytest

from das.cli.main import main
from das.hud import app
from tests.cab.conftest import own_state, receiver  # noqa: F401
from tests.cab.support import DEADLINE_S, LINE

FILES = {
    "routes/line.csv": LINE,
    "trains/grain.toml": 'format = 3\nmax_speed_kmh = 80\nconsist = [{ vehicle = "ac-six-axle",'
    ' count = 2 }, { vehicle = "covered-hopper", count = 20 }]\n',
    "timetables/out.csv": "name,distance_m,arrival,departure\nA,0,,12:00Z\nB,6000,12:12Z,\n",
    "timetables/early.csv": "name,distance_m,arrival,departure\nA,0,,06:00Z\nB,6000,06:12Z,\n",
    "timetables/back.csv": "name,distance_m,arrival,departure\nB,6000,,12:01Z\nA,0,12:13Z,\n",
    "restrictions/slow.csv": "from_m,to_m,speed_limit_kmh\n4000,4200,40\n",
    "workings.csv": "working,route,direction,train,timetable,restrictions,sfera\n"
    "7,line,forward,grain,early,,\n12,line,reverse,grain,back,slow,\n"
    "11,line,forward,grain,out,slow,\n50,,,grain,,,4711\n",
}


@pytest.fixture
def depot(tmp_path):
    for name, text in FILES.items():
        (path := tmp_path / "depot" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return tmp_path / "depot"


class Driver:
    def __init__(self, pilot):
        self._pilot, self.meanwhile = pilot, lambda: None

    @property
    def screen(self):
        return self._pilot.app.query_one("Picture").text

    async def sees(self, words):
        deadline = time.monotonic() + DEADLINE_S
        while words not in self.screen:
            assert time.monotonic() < deadline and self._pilot.app.return_code is None, self.screen
            self.meanwhile()
            await asyncio.sleep(0.05)
        return self.screen

    async def types(self, awaited, *keys):
        await self.sees(awaited)
        await self._pilot.press(*keys)


@pytest.fixture
def by_keys(monkeypatch):
    """Run a command with a script at its keys. When the script ends, the power is cut."""

    def by_keys(script, *arguments):
        def show(screen, **settings):
            async def run():
                screen.typist = None
                async with app.Hud(screen, **settings).run_test(size=(80, 24)) as pilot:
                    await script(Driver(pilot))

            asyncio.run(run())
            return 0

        monkeypatch.setattr(app, "show", show)
        for command in ("run", "demo"):
            monkeypatch.setattr(f"das.cli.commands.{command}.is_headless", lambda _: False)
        assert main(list(map(str, arguments))) == 0

    return by_keys
