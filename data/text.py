"""Files as text, however an editor saved them."""

import codecs
import locale
import unicodedata
from functools import partial
from pathlib import Path

from .errors import InputError

BYTES_PER_MB = 1e6  # the decimal megabyte, as file managers show sizes

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away, by a byte-order mark or by UTF-16's zeros."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _byte_as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("growing_eoq.cp1252", _byte_as_cp1252)


def legacy_decoding() -> tuple[str, str]:
    """The encoding and error handler for a file that is not valid UTF-8.

    Notepad and Excel save in the machine's own code page. Where there is none, Windows-1252 is assumed for
    the invalid bytes alone. A wrong guess garbles letters, never digits.
    """
    own = codecs.lookup(locale.getencoding()).name
    return ("utf-8", "growing_eoq.cp1252") if own in ("utf-8", "ascii", "cp1252") else (own, "replace")


def legacy_notice() -> str:
    """What to tell the owner of a file that is not valid UTF-8."""
    encoding = legacy_decoding()[0]
    assumed = "Windows-1252" if encoding == "utf-8" else encoding
    return f"the file is not UTF-8, so its letters are read as {assumed}; if names look wrong, save it as UTF-8"


def printable(text: str) -> str:
    """Without control characters, with which a table's cell could drive the terminal."""
    return text if text.isprintable() else "".join(" " if unicodedata.category(c) == "Cc" else c for c in text)


def is_legacy_text(path: Path) -> bool:
    """Whether the file's letters must be guessed, since it is not UTF-8 and bears no mark of another encoding."""
    with path.open("rb") as file:
        if marked_encoding(file.read(400)):
            return False
        file.seek(0)
        try:
            for _ in codecs.iterdecode(iter(partial(file.read, 1 << 16), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            return True
    return False


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file, with plain newlines."""
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(raw) > max_bytes:
        raise InputError(f"{path}: is over the size limit of {max_bytes / BYTES_PER_MB:g} MB; is it the right file?")
    encoding = marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: is not valid {encoding} text; save it again as UTF-8") from None
        text = raw.decode(*legacy_decoding())
    return text.replace("\r\n", "\n").replace("\r", "\n")
