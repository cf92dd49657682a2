"""The books of the Bible, under their OSIS ids, with the Apocrypha between the Testaments."""

# The id, the English name and the number of chapters. Where versions differ, that is the greatest.
_BOOKS = """
Gen Genesis 50, Exod Exodus 40, Lev Leviticus 27, Num Numbers 36, Deut Deuteronomy 34, Josh Joshua 24, Judg Judges 21,
Ruth Ruth 4, 1Sam 1 Samuel 31, 2Sam 2 Samuel 24, 1Kgs 1 Kings 22, 2Kgs 2 Kings 25, 1Chr 1 Chronicles 29,
2Chr 2 Chronicles 36, Ezra Ezra 10, Neh Nehemiah 13, Esth Esther 16, Job Job 42, Ps Psalms 150, Prov Proverbs 31,
Eccl Ecclesiastes 12, Song Song of Solomon 8, Isa Isaiah 66, Jer Jeremiah 52, Lam Lamentations 5, Ezek Ezekiel 48,
Dan Daniel 14, Hos Hosea 14, Joel Joel 4, Amos Amos 9, Obad Obadiah 1, Jonah Jonah 4, Mic Micah 7, Nah Nahum 3,
Hab Habakkuk 3, Zeph Zephaniah 3, Hag Haggai 2, Zech Zechariah 14, Mal Malachi 4,
1Esd 1 Esdras 9, 2Esd 2 Esdras 16, Tob Tobit 14, Jdt Judith 16, Wis Wisdom of Solomon 19, Sir Ecclesiasticus 51,
Bar Baruch 6, Sus Susanna 1, Bel Bel and the Dragon 1, 1Macc 1 Maccabees 16, 2Macc 2 Maccabees 15,
3Macc 3 Maccabees 7, 4Macc 4 Maccabees 18,
Matt Matthew 28, Mark Mark 16, Luke Luke 24, John John 21, Acts Acts 28, Rom Romans 16, 1Cor 1 Corinthians 16,
2Cor 2 Corinthians 13, Gal Galatians 6, Eph Ephesians 6, Phil Philippians 4, Col Colossians 4,
1Thess 1 Thessalonians 5, 2Thess 2 Thessalonians 3, 1Tim 1 Timothy 6, 2Tim 2 Timothy 4, Titus Titus 3,
Phlm Philemon 1, Heb Hebrews 13, Jas James 5, 1Pet 1 Peter 5, 2Pet 2 Peter 3, 1John 1 John 5, 2John 2 John 1,
3John 3 John 1, Jude Jude 1, Rev Revelation 22
"""
_ROWS = [row.split() for row in _BOOKS.split(",")]

BOOK_NAMES: dict[str, str] = {row[0]: " ".join(row[1:-1]) for row in _ROWS}
CHAPTER_COUNTS: dict[str, int] = {row[0]: int(row[-1]) for row in _ROWS}


def book_of(osis: str) -> str:
    """Return the id of the book in an OSIS reference, which may be a range: "John" for "John.3.16"."""
    return osis.partition(".")[0]


def chapter_of(osis: str) -> str:
    """Return the chapter in which an OSIS reference begins: "John.3" for "John.3.16-John.4.2"."""
    return ".".join(osis.partition("-")[0].split(".")[:2])
