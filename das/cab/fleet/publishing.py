"""Putting a depot where the cabs fetch it."""

import shutil
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from das.cab.fleet.manifest import MANIFEST, Manifest, read_manifest
from das.cab.fleet.state import CABS, DEPOT
from das.errors import InputError
from das.formats.depot import copy_depot

LAST_PUBLISHED = ".published"  # a copy within the depot's own folder, to compare it with


def publish(folder: Path, office: Path, checked: dict[str, str]) -> Manifest:
    """`checked` has the sums of the files as they were before the check began."""
    if not office.is_dir():
        raise InputError(f"{office}: no such folder; make it, or mount the stick")
    target, kept = office / DEPOT, folder / LAST_PUBLISHED
    if target.exists() and (not (target / MANIFEST).exists() or target.samefile(folder)):
        raise InputError(f"{target} would be lost: keep the depot that you edit somewhere else")
    now = datetime.now(UTC)
    for earlier in target, kept:  # cabs refuse an older one, so the time must never step back
        with suppress(InputError, ValueError):
            now = max(
                now, datetime.fromisoformat(read_manifest(earlier).published) + timedelta(seconds=1)
            )
    manifest = Manifest(f"{now:%Y-%m-%dT%H:%M:%SZ}", checked)
    (office / CABS).mkdir(exist_ok=True)
    _replace(target, folder, manifest)
    _replace(kept, target, manifest)
    return manifest


def _replace(target: Path, folder: Path, manifest: Manifest) -> None:
    """By renames, and with no links, which a stick may not hold."""
    draft, old = (target.with_name(f".{DEPOT}.{ending}") for ending in ("new", "old"))
    try:
        copy_depot(folder, draft)
        if changed := manifest.broken(draft):
            raise InputError(f"{folder / changed[0]} changed while it was checked: publish again")
        manifest.write(draft)
        shutil.rmtree(old, ignore_errors=True)
        if target.exists():
            target.rename(old)
        draft.rename(target)
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
