"""Saving results so that a file is never left half overwritten."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import BinaryIO, TypeAlias

from filmrig._errors import InputError, OutputError

# A file's bytes, or a function that writes them, for a file too large to hold in memory.
Content: TypeAlias = bytes | Callable[[BinaryIO], None]


def save_files(contents: Mapping[Path, Content]) -> None:
    """Write all of the files or none of them.

    Each is written in full beside its target and then renamed over it. If one rename fails,
    as it does on Windows for a file open in Excel, the earlier ones are undone.
    """
    staged: dict[Path, Path] = {}
    backups: dict[Path, Path] = {}
    replaced: list[Path] = []
    path = Path()
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"{path}: this is a folder. Name a file to write.")
            if path.exists() and not path.is_file():
                with path.open("wb") as device:  # a pipe or a device must not be renamed over
                    _write(device, content)
                continue
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = spare_name(target)
            _write_to_disk(staged[target], content)
            if target.exists():
                shutil.copymode(target, staged[target])
                if len(contents) > 1:
                    backups[target] = spare_name(target)
                    shutil.copy2(target, backups[target])
        for path, temporary in staged.items():
            temporary.replace(path)
            replaced.append(path)
    except BaseException as error:
        for target in replaced:
            if target in backups:
                backups.pop(target).replace(target)
            elif len(contents) > 1:
                target.unlink()
        if isinstance(error, OSError):
            raise OutputError(
                f"{path}: cannot write it ({error.strerror or error}). Nothing was overwritten. "
                "Close it if it is open in another program, or choose another place."
            ) from None
        raise
    finally:
        for leftover in (*staged.values(), *backups.values()):
            with contextlib.suppress(OSError):
                leftover.unlink()


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Refuse to write a result over a file that it was made from."""
    sources = [path for path in inputs if path is not None and path.is_file()]
    for output in outputs:
        if output.is_file() and any(output.samefile(source) for source in sources):
            raise InputError(f"{output}: this input would be overwritten. Choose another --out.")


def spare_name(target: Path) -> Path:
    return target.with_name(f".filmrig-{uuid.uuid4().hex[:12]}.tmp")


def _write(file: BinaryIO, content: Content) -> None:
    if isinstance(content, bytes):
        file.write(content)
    else:
        content(file)


def _write_to_disk(path: Path, content: Content) -> None:
    with path.open("xb") as file:
        _write(file, content)
        file.flush()
        os.fsync(file.fileno())
