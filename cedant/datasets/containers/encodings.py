"""Text in whatever encoding it was saved."""

import codecs
import mmap
import re

import numpy as np

from cedant.datasets.findings import unreadable

# A large upload stays in the file that it was spooled to. Slice it or use find(): `in` is slow.
Content = bytes | mmap.mmap

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
LATIN_PAGES = ["cp1252", "cp1250", "mac_roman", "cp850"]
OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3}")
SIGN_IN_A_WORD = re.compile(
    r"(?<=[^\W\d])[^\w\s\x00-\x7f\u2019\u2013\u20ac]+(?=[^\W\d])|[¹³¾](?=[a-z])|\ufffd"
)
ACCENTED = re.compile("[\u00a0-\u017f\u20ac]")
STRAY_BYTE = re.compile("[\udc80-\udcff]")
SAMPLE = 2**16


def as_utf8(data: Content, encoding: str | None = None) -> tuple[Content, str]:
    """The text in UTF-8 without a byte-order mark, and what it was, in words."""
    for mark, marked in MARKS.items():
        if data[: len(mark)] == mark:
            return _recoded(data[len(mark) :], marked), f"{marked.upper()} with a byte-order mark"
    if encoding := encoding or _wide_encoding(data[:SAMPLE]):
        return _recoded(data[:], encoding), encoding.upper()
    if np.frombuffer(data, np.uint8).max(initial=0) < 128:
        return data, "UTF-8"
    return _from_bytes_with_accents(data[:])


def _from_bytes_with_accents(data: bytes) -> tuple[bytes, str]:
    if _is_utf8(data):
        return data, "UTF-8"
    patched = data.decode(errors="surrogateescape")
    if len(ACCENTED.findall(patched, 0, SAMPLE)) > 2 * len(STRAY_BYTE.findall(patched, 0, SAMPLE)):
        return data.decode(errors="replace").encode(), "UTF-8, with stray bytes from another encoding"
    page = _code_page(data)
    described = f"the code page {page} (a guess, which `encoding` overrides if names look wrong)"
    return data.decode(page, errors="replace").encode(), described


def _recoded(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode().removeprefix(codecs.BOM_UTF8)
    except UnicodeError:
        raise unreadable(f"The file is not valid {encoding} text. It may be cut short.", "encoding") from None
    except (LookupError, ValueError):
        raise unreadable(f"There is no encoding {encoding!r}. Try utf-8 or cp1252.", "encoding") from None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _wide_encoding(start: bytes) -> str | None:
    """In UTF-16, every second byte of a digit or a Latin letter is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    """Digits are the same on every page, so a wrong guess garbles names but changes no number."""
    lines = [line for line in data[:SAMPLE].splitlines() if not line.isascii()]
    sample = b"\n".join(dict.fromkeys(lines))
    if FOREIGN_WORD.search(sample):
        from charset_normalizer import from_bytes

        words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]+", sample)))
        if best := from_bytes(words, cp_isolation=[*OTHER_PAGES, "cp1250"]).best():
            return best.encoding
    # The detector needs more text than a few accents give it.
    return min(LATIN_PAGES, key=lambda page: len(SIGN_IN_A_WORD.findall(sample.decode(page, "replace"))))
