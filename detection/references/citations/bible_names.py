"""Recognises the names of the books of the Bible in English, Latin, German and French, whole or abbreviated."""

from functools import lru_cache
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from detection.references.citations.bible import CHAPTER_COUNTS
from detection.references.citations.tokens import CACHED_WORDS, fold

# Each OSIS id, less its number, with its names. Any beginning of a name abbreviates it, so only other abbreviations are
# listed. One that several books share, such as "Jud.", means the first of them that has the chapter.
NAMES = {
    "Gen": "Genesis Genèse Geneseos Gn Ge",
    "Exod": "Exodus Exode Exodi Ex",
    "Lev": "Leviticus Lévitique Levitici",
    "Num": "Numbers Numeri Numerorum Nombres Nu",
    "Deut": "Deuteronomy Deuteronomium Deutéronome Dt Dtn",
    "Josh": "Joshua Josue Josua Joshuah",
    "Judg": "Judges Judicum Juges Richter Jdg Jg",
    "Ruth": "Ruth",
    "Sam": "Samuel Samuelis",
    "Kgs": "Kings Kinges Regum Könige Koenige Rois Kgs Ki K Regnorum",
    "Chr": "Chronicles Chronica Chronik Chroniques Paralipomenon Paralipomènes",
    "Ezra": "Ezra Esra Ezrah Esdras",
    "Neh": "Nehemiah Nehemias Néhémie",
    "Job": "Job Hiob Jobi",
    "Ps": "Psalms Psalmes Psalmus Psalmi Psalmo Psalmen Psaumes Pseaumes Ps Pss Psl Psm",
    "Prov": "Proverbs Proverbes Proverbia Proverbiorum Sprüche Sprichwörter Sprüchwörter Pr",
    "Eccl": "Ecclesiastes Ecclésiaste Prediger Koheleth Ec",
    "Song": "Canticles Canticum Canticorum Cantique Song Hoheslied Hohelied Hohel Hld",
    "Isa": "Isaiah Isaias Isaiae Isaïe Esaias Esay Esaiah Ésaïe Jesaias Jesaja Is Es",
    "Jer": "Jeremiah Jeremias Jeremy Jérémie Hieremias",
    "Lam": "Lamentations Lamentationes Threni Klagelieder Klagl",
    "Ezek": "Ezekiel Ezechiel Hesekiel Ez Ezk",
    "Dan": "Daniel Danielis",
    "Hos": "Hosea Hoseah Osee Oseas Os",
    "Joel": "Joel",
    "Amos": "Amos Am",
    "Obad": "Obadiah Obadja Abdias Ob",
    "Jonah": "Jonah Jonas",
    "Mic": "Micah Michaeas Michée Micha Mi",
    "Nah": "Nahum",
    "Hab": "Habakkuk Habacuc Habakuk Habbakuk Habbacuc Abacuc",
    "Zeph": "Zephaniah Zephanja Sophonias Sophonie Zefanja",
    "Hag": "Haggai Aggaeus Aggée",
    "Zech": "Zechariah Zacharias Zachariah Zachary Zacharie Sacharja",
    "Mal": "Malachi Malachias Malachie Maleachi",
    "Esth": "Esther Hester Ester",
    "Matt": "Matthew Matthaeus Matthaei Matthäus Matthäi Matthieu Mathew Mt",
    "Mark": "Mark Marke Marcus Marci Markus Mk Mc",
    "Luke": "Luke Lucas Lucae Lukas Lk Lu Lc",
    "John": "John Johannes Johannis Joannes Joannis Jean Jo Jn Jno",
    "Acts": "Acts Actes Actorum Apostelgeschichte Apg",
    "Rom": "Romans Romanes Romanos Romains Römer Roemer Ro",
    "Cor": "Corinthians Corinthios Corinthiens Corinther Korinther Co",
    "Gal": "Galatians Galathians Galatas Galates Galater Ga",
    "Eph": "Ephesians Ephesios Éphésiens Epheser",
    "Phil": "Philippians Philippenses Philippiens Philipper Phillippians",
    "Col": "Colossians Colossenses Colossiens Colosser Kolosser Collossians",
    "Thess": "Thessalonians Thessalonicenses Thessaloniciens Thessalonicher Th",
    "Tim": "Timothy Timotheum Timotheus Timothée",
    "Titus": "Titus Titum Tite",
    "Phlm": "Philemon Philemonem Phlm",
    "Heb": "Hebrews Hebrewes Hebraeos Hébreux Hebräer Ebräer",
    "Jas": "James Jacobi Jacobus Jakobus Jacques Jaques Jas Ja",
    "Pet": "Peter Petri Petrus Pierre Pe",
    "Jude": "Jude Judae Judas",
    "Rev": "Revelations Apocalypse Apocalypsis Offenbarung Offb",
    "Esd": "Esdras Esdrae",
    "Tob": "Tobit Tobias Tobiae Tobie",
    "Jdt": "Judith Jdt",
    "Wis": "Wisdom Wisdome Sapientia Sapientiae Sagesse Weisheit",
    "Sir": "Ecclesiasticus Ecclésiastique Ecclus Eccli Sirach",
    "Bar": "Baruch",
    "Sus": "Susanna Suzanne",
    "Bel": "Bel",
    "Macc": "Maccabees Machabees Machabaeorum Maccabaeorum Makkabäer",
    "Moses": "Moses Mosis Moïse",
}
_MIN_ABBREVIATION = 3
_MIN_MISREAD = 4  # a shorter word is one letter from too many others
_PENTATEUCH = ("Gen", "Exod", "Lev", "Num", "Deut")
# Where a number means another book than the one of that number. The Vulgate counts four books of Kings and of Esdras.
_RENUMBERED = {
    ("Kgs", 1): ("1Kgs", "1Sam"),
    ("Kgs", 3): ("1Kgs",),
    ("Kgs", 4): ("2Kgs",),
    ("Esd", 3): ("1Esd",),
    ("Esd", 4): ("2Esd",),
    ("Ezra", 4): ("2Esd",),
    **{("Moses", number): (book,) for number, book in enumerate(_PENTATEUCH, 1)},
}
# Old printers use I for J and U for V, and OCR takes a long s for an f.
_SPELLINGS = str.maketrans("jvyf", "iuis")


class BookName(NamedTuple):
    """What a word may name: some keys of `NAMES`, the likeliest first."""

    stems: tuple[str, ...]
    is_misread: bool = False

    def numbered(self, number: int) -> list[str]:
        """Return the OSIS ids that the name may mean after a number, as in "2 Cor."."""
        books = (book for stem in self.stems for book in _RENUMBERED.get((stem, number), (f"{number}{stem}",)))
        return [book for book in books if book in CHAPTER_COUNTS]

    def unnumbered(self) -> list[str]:
        """Return the OSIS ids that the name may mean by itself."""
        return [stem for stem in self.stems if stem in CHAPTER_COUNTS]


def _abbreviations() -> dict[str, tuple[str, ...]]:
    stems: dict[str, dict[str, None]] = {}
    for stem, names in NAMES.items():
        for name in fold(names).translate(_SPELLINGS).split():
            for length in range(min(_MIN_ABBREVIATION, len(name)), len(name) + 1):
                stems.setdefault(name[:length], {})[stem] = None
    return {abbreviation: tuple(meant) for abbreviation, meant in stems.items()}


_ABBREVIATIONS = _abbreviations()


@lru_cache(CACHED_WORDS)
def book_name(key: str, *, misread: bool = False) -> BookName | None:
    """Return the books that a folded word may name. If it may be `misread`, a longer word can be one letter out."""
    spelling = key.translate(_SPELLINGS)
    if stems := _ABBREVIATIONS.get(spelling):
        return BookName(stems)
    if misread and len(spelling) >= _MIN_MISREAD:
        nearest = process.extractOne(spelling, _ABBREVIATIONS.keys(), scorer=Levenshtein.distance, score_cutoff=1)
        return BookName(_ABBREVIATIONS[nearest[0]], is_misread=True) if nearest else None
    return None
