"""Writing results into a folder, without harm to anything that was there."""

from __future__ import annotations

import hashlib
import json
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from epasurge.errors import InputError

MANIFEST = ".epasurge.json"
"""The files that epasurge wrote in a folder, with their hashes."""
_EDITABLE = (".toml", ".inp")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_inside(folder: Path, name: str) -> bool:
    """Whether `name` is a file of the folder, or of a real folder just inside it."""
    *above, own = name.split("/")
    plain = all(part == Path(part).name and part not in ("", "..") for part in (*above, own))
    if not plain or len(above) > 1:
        return False
    parent = folder.joinpath(*above)
    return not above or not os.path.lexists(parent) or (parent.is_dir() and not parent.is_symlink())


def written_before(folder: Path) -> dict[str, str]:
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return {}
    return (
        {name: digest for name, digest in listed.items() if _is_inside(folder, name)}
        if isinstance(listed, dict)
        else {}
    )


def check_folder(folder: Path) -> None:
    """Refuse, before any work is done, a folder that cannot be written."""
    try:
        existing = next(
            path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"Results cannot go in {folder}: {error}. Choose another --out."
        ) from error
    if not existing.is_dir():
        raise InputError(
            f"Results cannot go in {folder}: {existing} is a file. Choose another --out."
        )
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(
            f"Results cannot go in {folder}: {existing} is not writable. Choose another --out."
        )


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back, so that the folder is never left half old and half new."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if caught:
        raise KeyboardInterrupt


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """Not one of tempfile's: they are private, and on Windows a file moved out of one stays so."""
    staging = folder / f".epasurge-{secrets.token_hex(4)}"
    staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _swap_in(folder: Path, staging: Path, new: Iterable[str], stale: Iterable[str]) -> None:
    """Move the new files in and the old ones out; on a failure, move everything back."""
    moved: list[tuple[Path, Path]] = []
    moves = [
        (folder / name, staging / "old" / name)
        for name in (*new, *stale)
        if os.path.lexists(folder / name)
    ]
    moves += [(staging / name, folder / name) for name in new]
    (staging / "old").mkdir()
    try:
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            source.replace(target)
            moved.append((source, target))
    except OSError:
        for source, target in reversed(moved):
            target.replace(source)
        raise
    finally:
        for inner in {(folder / name).parent for name in (*new, *stale)} - {folder}:
            with suppress(OSError):  # it is not empty
                inner.rmdir()


def write_files(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write all of `files` or none, and remove those of an earlier run that nobody has changed."""
    check_folder(folder)
    ours, inputs = written_before(folder), [path for path in inputs if path.exists()]

    def is_input(name: str) -> bool:
        return (folder / name).exists() and any((folder / name).samefile(path) for path in inputs)

    def untouched(name: str) -> bool:
        return (folder / name).is_file() and ours.get(name) == _digest((folder / name).read_bytes())

    try:
        for name in files:
            path = folder / name
            if not _is_inside(folder, name):
                raise InputError(
                    f"{path.parent} is not a folder. Move it, or choose another --out."
                )
            if is_input(name):
                raise InputError(
                    f"{path} is an input of this run, and would be overwritten. Choose another "
                    "--out."
                )
            if os.path.lexists(path) and (
                name not in ours
                or path.is_dir()
                or (path.suffix in _EDITABLE and not untouched(name))
            ):
                raise InputError(
                    f"{path} is not as epasurge wrote it, and would be overwritten. Move it, or "
                    "choose another --out."
                )
        left = [name for name in ours if name not in files and untouched(name)]
        # A study or a model written earlier may be the input of this run or the next.
        stale = [
            name
            for name in left
            if not is_input(name) and ("/" in name or Path(name).suffix not in _EDITABLE)
        ]
        listed = {name: ours[name] for name in left if name not in stale} | {
            name: _digest(content) for name, content in files.items()
        }
        folder.mkdir(parents=True, exist_ok=True)
        with _staging(folder) as staging:
            for name, content in {**files, MANIFEST: json.dumps(listed, indent=1).encode()}.items():
                (staging / name).parent.mkdir(exist_ok=True)
                (staging / name).write_bytes(content)
            with _uninterrupted():
                _swap_in(folder, staging, [*files, MANIFEST], stale)
    except OSError as error:
        raise InputError(
            f"Results cannot be written in {folder}: {error.strerror}. Close any of its files "
            "that are open, or choose another --out. What was there is unchanged."
        ) from error


def write_new_file(path: Path, content: bytes) -> None:
    """Create `path`. A file that is already there is left, unless it is the same."""
    try:
        if path.is_file() and path.read_bytes() == content:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError as error:
        raise InputError(
            f"{error.filename} already exists, and was left as it is. Move it, or choose another "
            "place."
        ) from error
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another place."
        ) from error
