"""Folders to and from the office, by rsync. It writes each file whole or not at all."""

import subprocess
from pathlib import Path

from das.errors import DasError

FLAGS = (
    "--recursive",
    "--compress",
    "--chmod=ugo=rwX",  # so that the receiver's umask alone says who may read what comes
    "--fsync",  # what is reported as sent must outlast a power cut, or a stick that is pulled
    "--partial-dir=.partial",  # so that a poor link gets a long file across in several goes
    "--timeout=30",  # seconds of silence
    "--stop-after=2",  # minutes, so that no long file holds up the next restrictions
)


class TransferError(DasError):
    """The office cannot be reached, or the transfer was cut off."""


def fetch(source: str, folder: Path) -> None:
    """Make a folder the same as the source. No clock is trusted, so contents are compared."""
    _rsync("--checksum", "--delete", "--", f"{source}/", f"{folder.absolute()}/")


def send(folder: Path, target: str) -> None:
    """The target's parent must exist, so that nothing goes where a stick is not mounted."""
    _rsync("--ignore-times", "--copy-links", "--", f"{folder.absolute()}/", f"{target}/")


def _rsync(*words: str) -> None:
    try:
        ran = subprocess.run(
            ["rsync", *FLAGS, *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except FileNotFoundError:
        raise DasError("rsync is not installed") from None
    if ran.returncode:
        first = ran.stderr.strip().partition("\n")[0]
        raise TransferError(first or f"rsync ended with status {ran.returncode}")
