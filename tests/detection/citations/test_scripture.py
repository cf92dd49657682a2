import pytest

from detection.references.citations.bible import BOOK_NAMES, book_of, chapter_of
from detection.references.citations.scripture import find_references
from detection.references.citations.tokens import tokenize


def osis(text):
    return " ".join(passage.osis for reference in find_references(tokenize(text)) for passage in reference.passages)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 Cor. xv. 22", "1Cor.15.22"),
        ("Matth. 5. 3", "Matt.5.3"),
        ("Psal. 119. 4, 7", "Ps.119.4 Ps.119.7"),
        ("Eſay 53. 5. Ioh. 3. 16. I. Sam. 2. 3", "Isa.53.5 John.3.16 1Sam.2.3"),
        ("† Philip, ii. 6, 7, 8.‡ Luke, ii. 10, 11.", "Phil.2.6-Phil.2.8 Luke.2.10-Luke.2.11"),
        ("Rom. 5. 1. 2 Cor. 4. 3. & 6. 2", "Rom.5.1 2Cor.4.3 2Cor.6.2"),
        ("Rom. 5. 1. John 3. 16", "Rom.5.1 John.3.16"),
        ("Rom. 8. 1 John 3. 2", "Rom.8 1John.3.2"),
        ("Mat. v. 3; vi. 4—7; v. 9", "Matt.5.3 Matt.6.4-Matt.6.7 Matt.5.9"),
        ("Gal. 4. Ver. 15. For", "Gal.4.15"),
        ("Gen. i.-iii.", "Gen.1-Gen.3"),
        ("John 3:16-4:2", "John.3.16-John.4.2"),
        ("Ps. c. 3", "Ps.100.3"),
        ("h Isa. 7. 14. i Matt. 1. 23.", "Isa.7.14 Matt.1.23"),
        ("Prov. i. 7.—ix. 10.", "Prov.1.7 Prov.9.10"),
        ("St. John's Gospel, ch. iii. v. 16.", "John.3.16"),
        ("Luke, 4th chap. 24th verse", "Luke.4.24"),
        ("Jude 6", "Jude.1.6"),
        ("Jud. 16. 30", "Judg.16.30"),
        ("Ecclus. 38. 1. Wiſd. 2. 24. 2 Macc. xii. 43", "Sir.38.1 Wis.2.24 2Macc.12.43"),
        ("Song of Solomon ii. 3", "Song.2.3"),
        ("the 5th chapter of St. Matthew, and the 23d Psalm", "Matt.5 Ps.23"),
        ("First Epistle to the Corinthians, chap. xiii.", "1Cor.13"),
        ("3 Reg. 18. 21", "1Kgs.18.21"),
        ("1 B. Moſ. XXII. 28.", "Gen.22.28"),
        ("Offenb. Joh. C. 1. v. 1. C. 22. v. 10.", "Rev.1.1 Rev.22.10"),
        ("Joh. 3, 16. 17; 4, 2", "John.3.16-John.3.17 John.4.2"),
        ("Ésaïe, XL, 8", "Isa.40.8"),
    ],
)
def test_references_are_normalised(text, expected):
    assert osis(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ifaiah, xlix. r0.", "Isa.49.10"),
        ("x Pet. i. 8.", "1Pet.1.8"),
        ("Ephief. ii. 22", "Eph.2.22"),
        ("Mat5.3", "Matt.5.3"),
        ("Cor. xv. 22", "1Cor.15.22"),
        ("Acts vili. 9", "Acts.8.9"),
    ],
)
def test_errors_of_ocr_are_undone(text, expected):
    assert osis(text) == expected


@pytest.mark.parametrize("text", ["Gal. xii. 3", "John, 1215", "Mark, I say", "acts 2 and 3"])
def test_what_cannot_be_a_reference_is_passed_over(text):
    assert osis(text) == ""


def test_books_are_in_canonical_order():
    assert (next(iter(BOOK_NAMES)), list(BOOK_NAMES)[-1]) == ("Gen", "Rev")
    assert BOOK_NAMES[book_of("1Cor.15.22-1Cor.16.1")] == "1 Corinthians"
    assert chapter_of("1Cor.15.22-1Cor.16.1") == "1Cor.15"
