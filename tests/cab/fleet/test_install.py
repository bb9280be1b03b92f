"""The installer's switch and its undoing. A script stands in for Python, pip and the compiler."""

import os
import subprocess
from pathlib import Path

DEPLOY = Path(__file__).parents[3] / "deploy"
PYTHON = """\
#!/bin/sh
case $1 in
-m) mkdir "$3/bin" && cp "$0" "$3/bin/python" && cp "$0" "$3/bin/pip"
    printf '#!/bin/sh\\necho das %s\\n' "$RELEASE" > "$3/bin/das" && chmod +x "$3/bin/das" ;;
-I) [ "$RELEASE" != "that does not compile" ] ;;
esac
"""


def test_an_upgrade_compiles_before_it_switches_and_can_be_undone(tmp_path):
    (python := tmp_path / "python").write_text(PYTHON)
    python.chmod(0o755)
    (tmp_path / "heavy_haul_das-0-py3-none-any.whl").touch()
    home, units = tmp_path / "cab/opt/das", tmp_path / "cab/etc/systemd/system"

    def install(release, first=tmp_path):
        told = os.environ | {"PYTHON": python, "RELEASE": release}
        ran = subprocess.run(["sh", DEPLOY / "install.sh", first, tmp_path / "cab"], env=told)
        return ran.returncode, subprocess.check_output([home / "current/bin/das"], text=True)

    assert install("old") == (0, "das old\n")
    assert install("", "--undo") == (2, "das old\n")
    # As the installer of 0.2.0 left it, with a unit of its own and no copy of it.
    subprocess.run(["rm", "-r", home / "current/units", *units.glob("das-sync.*")], check=True)
    (units / "das.service").write_text("the old unit")
    assert install("that does not compile") == (1, "das old\n")
    assert install("new") == (0, "das new\n")
    assert len(list(home.glob("release-*"))) == 2 and (units / "das-sync.timer").exists()
    assert install("", "--undo") == (0, "das old\n")
    assert [path.read_text() for path in units.iterdir()] == ["the old unit"]
    assert install("", "--undo") == (0, "das new\n")
    assert (units / "das.service").read_text() == (DEPLOY / "das.service").read_text()
