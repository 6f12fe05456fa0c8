"""Which encoding a file is in.

General detectors need more text than a few station names give. So each code page's reading is scored by how
likely its letters are in the languages that use it, and a close call goes to the user.
"""

import codecs
import logging
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from metroplan.core import InputError
from metroplan.tables.names import fold_name
from metroplan.tables.options import ReadOptions
from metroplan.tables.sources import Source

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# No code page has a separator, a quote or a line end as the second byte of a character.
_FIELD = re.compile(rb'[^,;\t\r\n"]+')
_MOST_FIELDS = 300
_MARGIN = 3.5
"""The winner is e to this power times as likely as the next: about 30 to 1."""
_UNLIKELY, _EVERYDAY = 1e-7, 2.5e-4
_A_KNOWN_NAME, _A_PLAIN_SYLLABLE = 1e6, 0.75
_PUNCTUATION = "\u00a0\u3000‘’“”„–—…·•°ºª«»€£§№（），、。・：～－"

CharLikelihood = Callable[[str, str], float]
"""How likely a character is, given the one before it."""


def decode_blocks(
    name: str, blocks: Iterable[bytes], options: ReadOptions, found: list[str]
) -> Iterator[str]:
    """The text of a file that comes in blocks.`found` keeps the encoding for a second reading."""
    decoder, lines = None, 0
    for block in blocks:
        if not found and (charset := _detect_charset(name, block, options, at_start=not lines)):
            found.append(charset)
        if found and not decoder:
            decoder = codecs.getincrementaldecoder(found[0])()
        try:
            text = decoder.decode(block) if decoder else block.decode()
        except UnicodeError as error:
            before = block[: getattr(error, "start", 0)].count(b"\n")
            flaw = (
                f"{name}, line {lines + before + 1}: this is not {found[0].removesuffix('-sig')} text, "
                "or not all of it is. Retype the line, or save the file as UTF-8."
            )
            if not (options.on_stray_bytes and decoder):
                raise InputError(flaw) from None
            decoder.errors = "replace"
            text = decoder.decode(block)
            replaced = text.count("\ufffd")
            options.on_stray_bytes(f"{flaw} Replaced {replaced} unreadable character(s).")
        lines += text.count("\n")
        yield text
    if decoder and decoder.getstate()[0]:
        raise InputError(f"{name}: it ends in the middle of a character. Save or fetch it again.")


def detect_code_page(source: Source, options: ReadOptions) -> str | None:
    """The encoding that the start of a file shows, unless that is Unicode."""
    found = _detect_charset(source.name, next(source.blocks(), b""), options, at_start=True)
    return found if found in _PAGES else None


def _detect_charset(name: str, data: bytes, options: ReadOptions, at_start: bool) -> str | None:
    """None while there is only ASCII. A file that is Unicode is read so, whatever was stated."""
    if at_start and (marked := _charset_from_mark(data)):
        return marked
    if data.isascii():
        return None
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data, final=len(data) < 1 << 16)
    except UnicodeDecodeError:
        return options.charset or _guess_code_page(name, data, options)
    return "utf-8"


def _charset_from_mark(data: bytes) -> str | None:
    for mark, charset in _MARKS:
        if data.startswith(mark):
            return charset
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(name: str, data: bytes, options: ReadOptions) -> str:
    whole_lines = data[: data.rfind(b"\n") + 1] if len(data) >= 1 << 16 else data
    fields = [field[:200] for field in dict.fromkeys(_FIELD.findall(whole_lines)) if not field.isascii()]
    fields = fields[:_MOST_FIELDS]
    readings = _rank_decodings(fields, {fold_name(known) for known in options.names})
    as_utf8 = b"".join(fields).decode(errors="replace")
    strays, sound = as_utf8.count("\ufffd"), sum("\x7f" < letter != "\ufffd" for letter in as_utf8)
    if sound >= 2 * strays and not (readings and readings[0][0] > 0):
        return "utf-8"  # With stray bytes, which the decoder reports by line.
    if not readings:
        raise InputError(f"{name}: {_describe_unknown(data, options)}")
    (score, page, texts), *others = readings
    if others and score - others[0][0] < _MARGIN:
        _, rival, rival_texts = others[0]
        ours, theirs = next(pair for pair in zip(texts, rival_texts, strict=True) if pair[0] != pair[1])
        raise InputError(
            f"{name}: its encoding is unclear. It has {ours!r} if it is {page}, or {theirs!r} if it is "
            f"{rival}. {_suggest_option(options, page)}"
        )
    log.info("%s is not UTF-8. Read it as %s, in which it has %r.", name, page, texts[0].strip())
    return page


def _rank_decodings(fields: list[bytes], names: set[str]) -> list[tuple[float, str, list[str]]]:
    """Each plausible reading once, with its log likelihood and code page, the likeliest first."""
    readings: list[tuple[float, str, list[str]]] = []
    for page, (prior, chance) in _PAGES.items():
        try:
            texts = [codecs.getincrementaldecoder(page)().decode(f, final=len(f) < 200) for f in fields]
        except UnicodeDecodeError:
            continue
        chances = [each for text in texts for each in _likelihoods(text, chance)]
        matches = sum(fold_name(text) in names for text in texts)
        plausible = matches or sum(each <= _UNLIKELY for each in chances) <= len(chances) / 3
        if plausible and all(texts != other for _, _, other in readings):
            signs = _A_KNOWN_NAME * matches + _A_PLAIN_SYLLABLE * sum(
                map(_is_plain_syllable, {*"".join(texts)})
            )
            readings.append((prior + sum(map(math.log, chances)) + signs, page, texts))
    return sorted(readings, reverse=True)


def _describe_unknown(data: bytes, options: ReadOptions) -> str:
    from charset_normalizer import from_bytes

    if not (guess := from_bytes(data[: 1 << 16]).best()):
        return "this is not text in an encoding that can be told. " + _suggest_option(options, "cp1252")
    return f"this is not UTF-8 text, and may be {guess.encoding}. {_suggest_option(options, guess.encoding)}"


def _suggest_option(options: ReadOptions, page: str) -> str:
    option = options.option("encoding", page)
    return f"Save it as UTF-8, or name its encoding, as in {option}." if option else "Save it as UTF-8."


def _likelihoods(text: str, chance: CharLikelihood) -> Iterator[float]:
    for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if letter in _PUNCTUATION:
            yield 1e-3 if before.isascii() or letter > "\u3000" else 1e-5
        elif not letter.isascii():
            in_latin_word = any(near.isascii() and near.islower() for near in (before, after))
            foreign = in_latin_word and letter >= "\u0370"
            yield _UNLIKELY if foreign else max(chance(before, letter), _UNLIKELY)


def _case(before: str, letter: str) -> float:
    return 1e-3 if before.islower() and letter.isupper() else 0.3 if before.isupper() else 1


def _latin(usual: str, rare: str, before: str, letter: str) -> float:
    chance = 0.03 if letter.lower() in usual or letter in usual else 1e-3 if letter.lower() in rare else 0
    return chance * _case(before, letter) * (1 if before.isascii() else 0.02)


def _cyrillic(before: str, letter: str) -> float:
    small = letter.lower()
    chance = 0.05 if small in "оеаинтсрвлкмдпуя" else 0.008 if "а" <= small <= "я" or small in "ёіїє" else 0
    return chance * _case(before, letter)


def _code(letter: str, page: str) -> int:
    return int.from_bytes(letter.encode(page, errors="ignore"))


def _ideograph(page: str, common: range, rare: range, _: str, letter: str) -> float:
    """Each national standard lists its everyday characters first."""
    code = _code(letter, page)
    return _EVERYDAY if code in common else 1e-5 if code in rare else 1e-6 if "一" <= letter <= "鿿" else 0


def _japanese(before: str, letter: str) -> float:
    if "ぁ" <= letter <= "ー":
        return 2e-3
    return _ideograph("cp932", range(0x889F, 0x9873), range(0x989F, 0xEAA5), before, letter)


def _korean(_: str, letter: str) -> float:
    return _EVERYDAY if 0xB0A1 <= _code(letter, "euc_kr") <= 0xC8FE else 0


def _is_plain_syllable(letter: str) -> bool:
    """Korean always reads as everyday Chinese too. What tells it apart is its liking for simple sounds."""
    if not "가" <= letter <= "힣":
        return False
    sounds = unicodedata.normalize("NFD", letter)
    return sounds[0] not in "ᄁᄄᄈᄊᄍ" and sounds[1] not in "ᅤᅫᅰ" and sounds[2:] in "ᆨᆫᆯᆷᆸᆼ"


_PAGES: dict[str, tuple[float, CharLikelihood]] = {
    "cp1252": (0, partial(_latin, "àáâãäåæçèéêëíîïñóôõöøúüß", "ìòùûÿœýþðšž")),
    "gb18030": (0, partial(_ideograph, "gb2312", range(0xB0A1, 0xD7FA), range(0xD8A1, 0xF7FF))),
    "cp949": (0, _korean),
    "cp1251": (-4, _cyrillic),
    "cp932": (-4, _japanese),
    "cp950": (-5, partial(_ideograph, "cp950", range(0xA440, 0xC67F), range(0xC940, 0xF9D6))),
    "cp1250": (-8, partial(_latin, "áäéíóöúüýąćęłńśźżčěřšůžőű", "ďňťľôăâîşţđ")),
    "cp1254": (-5, partial(_latin, "çğıİöşü", "âîû")),
}
