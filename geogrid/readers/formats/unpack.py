"""Turn a compressed file, an archive or a pipe into a plain file that any reader can open."""

import bz2
import difflib
import gzip
import lzma
import shutil
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple

from geogrid.core import limits
from geogrid.core.errors import InputError
from geogrid.core.signals import cleaning_up

_ZIP = b"PK\x03\x04"
_COMPRESSED: dict[bytes, Callable[[Path], BufferedIOBase]] = {
    b"\x1f\x8b": gzip.GzipFile,
    b"\xfd7zXZ": lzma.LZMAFile,
    b"BZh": bz2.BZ2File,
}
# Formats that are zip archives by design, and whose own readers unpack them.
_ZIPPED_FORMATS = {".xlsx", ".xlsm", ".xlsb", ".ods", ".kmz"}
_COMPANIONS = {".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".qml", ".xml"}
_COMPANIONS |= {".xsd", ".mid", ".map", ".id", ".ind", ".csvt", ".pdf", ".md", ".html", ".docx"}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile)
# Small files may compress as well as they like.
_RATIO_FROM_BYTES = 100_000_000


class Input(NamedTuple):
    """A plain file on disk, what messages call it, and the layer still to be picked from it."""

    path: Path
    name: str
    layer: str | None = None

    def head(self) -> bytes:
        if self.path.is_dir():
            return b""
        with self.path.open("rb") as file:
            return file.read(8192)

    def head_text(self) -> bytes:
        """The head's ASCII, in any encoding and with any line ends, to recognise a format by."""
        head = self.head().replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        return head.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


@contextmanager
def unpacked(source: str | Path, layer: str | None = None) -> Iterator[Input]:
    """The file that `source` holds; '-' is standard input."""
    path = Path(source)
    name = "standard input" if str(source) == "-" else path.name or str(path)
    try:
        plain = Input(path, name, layer)
        if str(source) != "-":
            _require(path)
            if path.is_dir() or (path.is_file() and not _is_packed(plain)):
                yield _checked(plain)
                return
        scratch = TemporaryDirectory(prefix="geogrid-", ignore_cleanup_errors=True)
        with cleaning_up(scratch.cleanup), scratch as folder:
            yield _checked(_unpack(plain, Path(folder)))
    except _DAMAGE as error:
        raise InputError(f"{name}: is damaged or cut short ({error}). Copy it again.") from None
    except OSError as error:
        raise InputError(
            f"{name}: cannot be read ({error.strerror or error}). "
            "Check that it is whole, that you may read it and that no other program has it open."
        ) from None
    except MemoryError:
        raise InputError(f"{name}: is too large for this computer's memory. Split it.") from None


def _require(path: Path) -> None:
    if path.exists():
        return
    beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    close = difflib.get_close_matches(path.name, beside, n=1, cutoff=0.8)
    hint = f"Did you mean {close[0]}?" if close else "Check the path."
    raise InputError(f"{path}: there is no such file. {hint}")


def _is_packed(file: Input) -> bool:
    head = file.head()
    if head.startswith(_ZIP):
        return file.path.suffix.lower() not in _ZIPPED_FORMATS
    return head.startswith(tuple(_COMPRESSED))


def _checked(file: Input) -> Input:
    """The file, unless its reader would unpack it to more than the limit."""
    if file.head().startswith(_ZIP):
        with zipfile.ZipFile(file.path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        _check_size(size, file.path.stat().st_size, file.name)
    return file


def _unpack(file: Input, folder: Path) -> Input:
    if str(file.path) == "-" or not file.path.is_file():
        piped = folder / "piped"
        if str(file.path) == "-":
            _copy(sys.stdin.buffer, piped, file.name)
        else:
            with file.path.open("rb") as pipe:
                _copy(pipe, piped, file.name)
        file = file._replace(path=piped)
    head = file.head()
    if head.startswith(_ZIP):
        return _unzip(file, folder)
    for magic, opener in _COMPRESSED.items():
        if head.startswith(magic):
            wrapped = file.path.suffix.lower() in (".gz", ".xz", ".bz2")
            target = folder / ("plain-" + (file.path.stem if wrapped else file.path.name))
            with opener(file.path) as stream:
                _copy(stream, target, file.name, file.path.stat().st_size)
            return file._replace(path=target)
    return file


def _unzip(file: Input, folder: Path) -> Input:
    packed = file.path.stat().st_size
    with zipfile.ZipFile(file.path) as archive:
        # A workbook that was renamed or piped in.
        if {"xl/workbook.xml", "content.xml"}.intersection(archive.namelist()):
            return file._replace(path=Path(shutil.copyfile(file.path, folder / "workbook.xlsx")))
        members = {
            PurePosixPath(member.filename): member
            for member in archive.infolist()
            if not member.is_dir() and "__MACOSX" not in member.filename
        }
        chosen, layer = _choose_member(list(members), file)
        in_folder = chosen.suffix.lower() == ".gdb"
        wanted = [
            path
            for path in members
            if (path.parent == chosen if in_folder else _stem(path) == _stem(chosen))
        ]
        _check_size(sum(members[path].file_size for path in wanted), packed, file.name)
        # Names are made here, so that an archive has no say in where its files land.
        main = folder / f"member{_safe(chosen.suffix)}"
        if in_folder:
            main.mkdir()
        for path in wanted:
            target = (
                main / _safe(path.name) if in_folder else folder / f"member{_safe(path.suffix)}"
            )
            try:
                with archive.open(members[path]) as stream:
                    _copy(stream, target, file.name, packed)
            except RuntimeError as error:
                raise InputError(f"{file.name}: {error}. Unpack it first.") from None
    return Input(main, file.name, layer)


def _choose_member(paths: list[PurePosixPath], file: Input) -> tuple[PurePosixPath, str | None]:
    """The one data set in an archive, and the layer if it was not needed to pick that."""
    data = sorted(
        {
            path.parent if path.parent.suffix.lower() == ".gdb" else path
            for path in paths
            if path.suffix.lower() not in _COMPANIONS
            and not path.name.lower().startswith((".", "readme", "licen"))
        }
    )
    named = [path for path in data if file.layer in (str(path), path.name, path.stem)]
    if len(named) == 1:
        return named[0], None
    if len(data) == 1:
        return data[0], file.layer
    if not data:
        raise InputError(f"{file.name}: the archive holds no data file. Check what was packed.")
    raise InputError(
        f"{file.name}: holds several files: {', '.join(map(str, data[:20]))}. "
        f"Choose one with --layer, for example --layer {data[0].name}."
    )


def _stem(path: PurePosixPath) -> PurePosixPath:
    return path.parent / path.stem


def _safe(name: str) -> str:
    return "".join(c for c in name.lower() if c.isalnum() or c in "._").rstrip(".")


def _copy(stream: IO[bytes] | BufferedIOBase, target: Path, name: str, packed: int = 0) -> None:
    with target.open("wb") as file:
        while block := stream.read(1 << 22):
            _check_size(file.tell() + len(block), packed, name)
            file.write(block)


def _check_size(size: int, packed: int, name: str) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        cause = f"more than the limit of {limits.MAX_UNPACKED_BYTES:,} bytes"
    elif packed and size > max(_RATIO_FROM_BYTES, packed * limits.MAX_UNPACK_RATIO):
        cause = f"more than {limits.MAX_UNPACK_RATIO} times its size, which measurements never do"
    else:
        return
    raise InputError(f"{name}: unpacks to {cause}. If it is sound, unpack it to a file first.")
