"""Bytes to text, whatever the encoding."""

import codecs
import re

from charset_normalizer import from_bytes

from savanna_core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_CONTROL_RUN = re.compile(f"{_CONTROL.pattern}{{3}}")
_MOST_CONTROL_SHARE = 0.03
"""A tenth of random bytes are control characters."""
_ACCENTED = "àâäáãåæçéèêëíîïñóôöõøœßúùûüÿ"
# What a character outside ASCII looks like in our users' files when the code page is the right one.
_EXPECTED = re.compile(
    rf"(?<=[a-zA-Z])[{_ACCENTED}’]|[{_ACCENTED}](?=[a-z])|[ÀÂÇÉÈÊÎÔÖÜÅØ](?=[a-zA-Z])|(?<=[A-Z])[ÉÈ]"
    r"|(?<= )[à–—](?= )|[°²³±€«»]|µ(?=[gm])|(?<=[\w,;\t])\u00a0|\u00a0(?=[\d,;\t])"
    r"|(?<![^\W_])[αγδηθκλμπστω](?=[_A-Z,;\t ]|f[GT])"
)
# Windows, classic Mac and DOS for Western Europe, then Windows for Greek; the first wins a tie.
_USUAL_CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1253")
_SAMPLE_BYTES = 200_000
_STRAY, _FROM_UTF8 = re.compile("[\udc80-\udcff]"), re.compile("[\u00a0-\u017f\u0391-\u03c9\u2010-\u203a]")


def decode(data: bytes) -> str:
    """A stray control character, as pasted text brings, becomes a space. Many mean a binary or damaged file."""
    text = _decode(data).replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\x00")
    control = _CONTROL.search(text)
    if control is None:
        return text
    cleaned, count = _CONTROL.subn(" ", text)
    if (run := _CONTROL_RUN.search(text)) or count > max(2, _MOST_CONTROL_SHARE * len(text)):
        line = text.count("\n", 0, (run or control).start()) + 1
        raise InputError(
            f"Line {line} holds a control character, so this is not a text table or an .xlsx workbook. "
            "Save it as CSV or .xlsx."
        )
    return cleaned


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000].rstrip(b"\0")
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError("The file is cut short, or is not text. Save it again as CSV or .xlsx.") from None
    mixed = data.decode(errors="surrogateescape")
    strays = _STRAY.findall(mixed[:_SAMPLE_BYTES])
    # Another code page hardly ever forms valid UTF-8 by chance, so these are slips in a UTF-8 file.
    if len(_FROM_UTF8.findall(mixed[:_SAMPLE_BYTES])) >= max(len(strays), 1):
        return _STRAY.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), mixed)
    return data.removeprefix(codecs.BOM_UTF8).decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    """Statistical detection fails on a few accents, so it judges only what the usual pages read badly."""
    first = re.search(rb"[\x80-\xff]", data)
    sample = data[max(first.start() - 100, 0) if first else 0 :][:_SAMPLE_BYTES]
    scores = {page: len(_EXPECTED.findall(sample.decode(page, "replace"))) for page in _USUAL_CODE_PAGES}
    best = max(scores, key=lambda page: scores[page])
    unusual = len(re.findall(rb"[\x80-\xff]", sample))
    if unusual < 8 or scores[best] >= 0.6 * unusual:
        return best
    guess = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_le", "utf_16_be", "utf_32"]).best()
    return guess.encoding if guess else best
