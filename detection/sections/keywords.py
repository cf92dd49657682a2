"""Words that announce a section in English, German, French, Latin and Italian."""

import re
import unicodedata

# Each group is one feature, so that what is learnt from one language serves the others.
_GROUPS = {
    "preface": "preface vorrede vorwort vorbericht vorerinnerung foreword praefatio prefazione propos proemio",
    "introduction": "introduction introductory einleitung introduzione prolegomena",
    "reader": "reader readers leser lecteur lectori lectorem lettore",
    "notice": "advertisement advertisements avertissement nachricht avis monitum avvertimento",
    "contents": "contents inhalt inhalts innhalt inhaltsverzeichniss inhaltsverzeichnis matieres sommario conspectus",
    "table": "table list illustrations plates verzeichniss verzeichnis tavola uebersicht ubersicht",
    "index": "index register sachregister namenregister indice",
    "appendix": "appendix anhang appendice supplement nachtrag nachtrage beilage beilagen addenda zusatze",
    "notes": "notes glossary bibliography anmerkungen subscribers postscript",
    "errata": "errata erratum druckfehler verbesserungen berichtigungen corrigenda read lies statt",
    "dedication": "dedication dedicated inscribed dedicatory gewidmet widmet zueignung widmung dedie dedicatio memory",
    "homage": (
        "lordship lordships majesty highness grace ladyship durchlauchtigsten gnadigsten hochwohlgebohrnen monseigneur"
    ),
    "address": "honourable hon sir madam lord esq herrn seinem ihro monsieur",
    "servant": "servant obedient humble devoted obliged diener unterthanigster gehorsamster serviteur",
    "copyright": "copyright copyrighted congress rights reserved entered clerk rechte vorbehalten imprimatur privilege",
    "printer": "printed press printers druck gedruckt buchdruckerei imprimerie typis stereotyped",
    "publisher": "sold publishers publisher verlag verlegts buchhandlung bey chez apud presso",
    "city": "london edinburgh dublin york boston philadelphia leipzig berlin stuttgart paris halle",
    "edition": "edition auflage volume vol band theil tome translated",
    "offer": "published lately just books catalogue erschienen ditto",
    "price": "price preis cloth bound vols octavo 8vo 12mo 4to cents shilling shillings thlr rthlr",
    "chapter": "chapter chap capitel kapitel chapitre caput capitolo abschnitt act scene canto sect section",
    "first": "first erstes erste erster premier primum",
    "page": "page pag seite ibid ib",
    "end": "finis end ende fin",
    "by": "by von par",
    "to": "to an",
    "library": "library university digitized google due bibliothek",
}


def fold(text: str) -> str:
    """Lower case without accents, and with f for s, since OCR reads a long s so."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("æ", "ae"))
    return plain.encode("ascii", errors="ignore").decode().replace("s", "f")


GROUP_NAMES = tuple(_GROUPS)
GROUP_OF = {word: i for i, words in enumerate(_GROUPS.values()) for word in fold(words).split()}


def words_of(text: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", fold(text))
