"""Text as any program saved it, brought to UTF-8 with lines that end in a line feed."""

import codecs
import re

from geogrid.core import limits
from geogrid.core.errors import InputError
from geogrid.readers.columns.vocabulary import KNOWN, split_words
from geogrid.readers.formats.unpack import Input

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_OLD = ["cp850", "cp866", "koi8_r"]
_ENDING = re.compile(
    rb"(?:\n[ \t]*(?:EOD|EOF|END)[\s,;]*)?(?:[\x1a\0][\x1a\0\s,;]*)?\Z", re.IGNORECASE
)


def is_binary(head: bytes) -> bool:
    """Whether a file that starts this way is something other than text."""
    head = head.rstrip(b"\0")
    controls = len(re.findall(rb"[\0-\x08\x0e-\x19]", head))
    return controls > max(2, 0.02 * len(head)) and _wide_encoding(head) is None


def read_utf8(file: Input, encoding: str | None = None) -> tuple[bytes, list[str]]:
    """The file's text, and what had to be guessed to decode it."""
    data = file.path.read_bytes()
    guesses = []
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[3:], None
    encoding = _wide_encoding(data[:8192]) or encoding
    if encoding is None and not _is_utf8(data):
        encoding = _code_page(data)
        guesses.append(f"The text is not UTF-8 and was read as {encoding}; --encoding sets it.")
    if encoding:
        data = data.decode(encoding, errors="replace").encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS programs end a file with Ctrl-Z, mainframes with EOD, and a failed copy with zeros.
    data = data.rstrip(b"\0")
    if b"\0" in data:
        # Fields of fixed width are padded so. A longer run is damage, and must spoil its row.
        data = re.sub(rb'(?<!\0)\0{1,255}(?=[,;\t|" \n])', b"", data)
    if ending := _ENDING.search(data, max(len(data) - 600, 0)):
        data = data[: ending.start()]
    if not data or data.isspace():
        raise InputError(f"{file.name}: is empty. Check that it was exported or copied in full.")
    _check_line_length(data, file.name)
    return data, guesses


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Digits and separators are ASCII, so in unmarked UTF-16 every other byte is zero.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.35 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _code_page(data: bytes) -> str:
    """Western text has its accents one or two at a time; other scripts come in whole words."""
    words = re.findall(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]*", data[:200_000])
    sample = b" ".join(words[:2000])
    votes = {page: _known_words(sample[:2000], page) for page in ("cp1252", *_CODE_PAGES, *_OLD)}
    if max(votes.values()) > 1:
        return max(votes, key=votes.__getitem__)
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    # Chinese and Korean share their bytes, but Korean today has next to no Chinese characters.
    if best and best.encoding == "cp949" and re.search("[\u4e00-\u9fff]", str(best)):
        return "gb18030"
    return best.encoding if best else "cp1252"


def _known_words(sample: bytes, page: str) -> int:
    """How much of the text, in this code page, is words that head columns."""
    words = sample.decode(page, errors="replace").split()
    found = {
        w
        for word in words
        if "\ufffd" not in word and not word.isascii()
        for w in split_words(word)
    }
    return sum(min(len(word), 2) for word in found & KNOWN if len(word) > 2 or not word.isascii())


def _check_line_length(data: bytes, name: str) -> None:
    start = 0
    while len(data) - start > limits.MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise InputError(
                f"{name}: line {line:,} is longer than the limit of {limits.MAX_LINE_BYTES:,} "
                "bytes. Save the table with one point on each line."
            )
        start = end + 1
