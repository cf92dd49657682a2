"""Chooses the code page of text that is not Unicode and does not say what it is."""

import re
from collections.abc import Sequence
from itertools import repeat

from charset_normalizer import from_bytes

_WESTERN_PAGES = ("cp1252", "mac_roman", "cp850")
_CENTRAL = ("cp1250", "iso8859-2", "cp852", "mac_latin2")
_BALTIC = ("cp1257", "iso8859-4")
_CYRILLIC = ("cp1251", "koi8-u", "cp866", "iso8859-5", "mac_cyrillic")
_SHARED_CYRILLIC = "абвгдежзиклмнопрстуфхцчш"
_ARABIC = "".join(map(chr, range(0x621, 0x653))) + "پچژگکی،؛؟"
# For each language: the letters that it adds to ASCII, and its code pages, the commonest first.
_LANGUAGES: dict[str, tuple[str, Sequence[str]]] = {
    "fr": ("àâæçéèêëîïôœùûüÿ", _WESTERN_PAGES),
    "de": ("äöüßé", _WESTERN_PAGES),
    "es": ("áéíñóúü¡¿", _WESTERN_PAGES),
    "ca": ("àçèéíïòóúü", _WESTERN_PAGES),
    "pt": ("àáâãçéêíóôõú", _WESTERN_PAGES),
    "it": ("àèéìíòóù", _WESTERN_PAGES),
    "nl": ("áèéëïóöü", _WESTERN_PAGES),
    "sv": ("åäöé", _WESTERN_PAGES),
    "da": ("åæøé", _WESTERN_PAGES),
    "is": ("áæðéíóöúýþ", _WESTERN_PAGES),
    "cs": ("áčďéěíňóřšťúůýž", _CENTRAL),
    "pl": ("ąćęłńóśźż", _CENTRAL),
    "hu": ("áéíóöőúüű", _CENTRAL),
    "sk": ("áäčďéíľňóôšťúýž", _CENTRAL),
    "hr": ("čćđšž", _CENTRAL),
    "bs": ("čćđšž", _CENTRAL),
    "sl": ("čšž", _CENTRAL),
    "ro": ("ăâîşţșț", (*_CENTRAL, "iso8859-16")),
    "tr": ("âçğıİîöşûü", ("cp1254", "cp857")),
    "lt": ("ąčęėįšųūž", _BALTIC),
    "lv": ("āčēģīķļņšūž", _BALTIC),
    "et": ("äõöüšž", _BALTIC),
    "ru": (_SHARED_CYRILLIC + "ёйщъыьэюяі", _CYRILLIC),
    "uk": (_SHARED_CYRILLIC + "ґєіїйщьюя", _CYRILLIC),
    "be": (_SHARED_CYRILLIC + "ёійўыьэюя", _CYRILLIC),
    "bg": (_SHARED_CYRILLIC + "йщъьюя", _CYRILLIC),
    "mk": (_SHARED_CYRILLIC + "ѓѕјљњќџ", _CYRILLIC),
    "sr": (_SHARED_CYRILLIC + "ђјљњћџčćđšž", (*_CYRILLIC, *_CENTRAL)),
    "el": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐΰ", ("cp1253", "iso8859-7", "cp737")),
    "he": ("".join(map(chr, range(0x5B0, 0x5EB))), ("cp1255", "cp862")),
    "ar": (_ARABIC, ("cp1256", "iso8859-6")),
    "fa": (_ARABIC, ("cp1256",)),
}
_WRITTEN_LIKE = {"grc": "el", "yi": "he", "nb": "da", "nn": "da", "no": "da", "fi": "sv"}
_GUESSED = ("cs", "pl", "hu", "hr", "ro", "tr", "lt", "lv")  # other scripts are told by their own letter statistics
_MULTIBYTE = {"ja": ("cp932", "euc_jp"), "zh": ("gb18030", "big5"), "ko": ("cp949",)}
_PUNCTUATION = "‘’‚“”„«»–—…§¶†‡£°\xa0\xad"
# What Western text never has: a symbol or accented capital inside a word, or a run of accented letters.
_NOT_WESTERN = re.compile(r"[a-z][¡-¬®-³¶¸-ÞŠŒŽŸƒˆ˜‚„†‡‰™][a-z]|[a-z][À-ÖØ-ÞŠŒŽŸ]|[À-ÿ]{4}|[ˆ˜\ufffd]")
_WESTERN = re.compile(r"[\0-\x7fÀ-ÖØ-öø-ÿŒœ‘’“”„«»–—…§¶†‡£]*")
_SAMPLE_BYTES = 100_000
# These break ties. KOI8 and Windows-1251 have the same letters in opposite cases, and text is mostly in small ones.
_CAPITAL_WEIGHT, _PUNCTUATION_WEIGHT = 0.98, 0.97
_FITS_STATED = 0.7  # a book may quote other languages
_FITS_UNSTATED, _FEWEST_SIGNS = 0.95, 5  # without a stated language, a few letters fit some alphabet by chance
_FITS_WESTERN = 0.8


def decode_legacy(data: bytes, languages: Sequence[str] = ()) -> str:
    """Decode in the code page under which the text is spelt like one of `languages`, else in the likeliest."""
    sample = data[:_SAMPLE_BYTES]
    stated = [_WRITTEN_LIKE.get(language, language) for language in languages]
    fit, encoding = _best_fit(sample, [language for language in stated if language in _LANGUAGES])
    if fit >= _FITS_STATED:
        return data.decode(encoding, errors="replace")
    multibyte = [name for language in stated for name in _MULTIBYTE.get(language, ())]
    if multibyte and (guess := from_bytes(data, cp_isolation=multibyte).best()):
        return str(guess)
    return _guess(data, sample)


def _guess(data: bytes, sample: bytes) -> str:
    western = data.decode("cp1252", errors="replace")
    looks_western = len(_NOT_WESTERN.findall(western)) <= sum(byte > 127 for byte in data) / 10
    if not looks_western:
        for text in (data.decode("mac_roman"), data.decode("cp850")):
            if _WESTERN.fullmatch(text) and not _NOT_WESTERN.search(text):
                return text
    # Czech read as Windows-1252 is all letters too, but it has ì beside ø and ý, as no one language does.
    western_fit = max(_fit(sample, "cp1252", letters) for letters, _ in _LANGUAGES.values())
    if western_fit < _FITS_WESTERN and sum(byte > 127 for byte in sample) >= _FEWEST_SIGNS:
        fit, encoding = _best_fit(sample, _GUESSED, choices=1)
        if fit >= _FITS_UNSTATED:
            return data.decode(encoding, errors="replace")
    if looks_western:
        return western
    guess = from_bytes(data, cp_isolation=[*_WESTERN_PAGES, "cp1250", "cp1251", "cp1253"]).best()
    return str(guess) if guess else western


def _best_fit(sample: bytes, languages: Sequence[str], choices: int | None = None) -> tuple[float, str]:
    """Return the best fit, and its encoding, among the first `choices` code pages of each language."""
    fits = (
        (_fit(sample, encoding, _LANGUAGES[language][0]), encoding)
        for language in languages
        for encoding in _LANGUAGES[language][1][:choices]
    )
    return max(fits, key=lambda pair: pair[0], default=(0, ""))


def _fit(sample: bytes, encoding: str, letters: str) -> float:
    """Return the share of the characters beyond ASCII that are these letters or common punctuation."""
    signs = sample.translate(None, bytes(range(128))).decode(encoding, errors="replace")
    weight = dict.fromkeys(_PUNCTUATION, _PUNCTUATION_WEIGHT) | dict.fromkeys(letters.upper(), _CAPITAL_WEIGHT)
    weights = map((weight | dict.fromkeys(letters, 1.0)).get, signs, repeat(0.0))
    return sum(weights) / max(1, len(signs))
