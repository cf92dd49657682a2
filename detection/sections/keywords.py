"""Words that announce a section in English, German, French, Latin and Italian."""

import re
import unicodedata
from functools import lru_cache

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

# Each group is one feature, so that what is learnt from one language serves the others.
_GROUPS = {
    "preface": """preface prefatory foreword vorrede vorwort vorbericht vorerinnerung vorbemerkung propos preliminaire
        praefatio prefatio prooemium prefazione proemio premessa""",
    "introduction": "introduction introductory einleitung introductio introduzione prolegomena",
    "reader": "reader readers leser lecteur lecteurs lectori lectorem lettore lettori",
    "notice": "advertisement advertisements avertissement nachricht avis monitum avvertimento avvertenza",
    "contents": """contents inhalt inhalts innhalt jnhalt inhaltsverzeichniss inhaltsverzeichnis inhaltsubersicht
        matieres sommaire chapitres conspectus capitum elenchus sommario capitoli""",
    "table": "table list illustrations plates verzeichniss verzeichnis uebersicht ubersicht tabula tavola",
    "index": """index register sachregister namenregister alphabetique analytique rerum nominum verborum indice
        alfabetico""",
    "appendix": """appendix supplement anhang nachtrag nachtrage beilage beilagen beylage zusatze appendice
        justificatives addenda additamenta aggiunte""",
    "notes": """notes glossary bibliography subscribers postscript anmerkungen glossaire bibliographie notae
        annotationes""",
    "errata": "errata erratum druckfehler verbesserungen berichtigungen corrigenda read lies statt lisez lege leggi",
    "dedication": """dedication dedicated inscribed dedicatory memory gewidmet widmet zueignung zuschrift widmung
        dedie dedicace dedicatoire epitre dedicatio dedicatoria dedicat dedica dedicato""",
    "homage": """lordship lordships majesty highness grace ladyship durchlauchtigsten gnadigsten hochwohlgebohrnen
        monseigneur majeste altesse illustrissimo serenissimo reverendissimo eccellenza""",
    "address": "honourable hon sir madam lord esq herrn seinem ihro monsieur sire domino viro signore",
    "servant": """servant obedient humble devoted obliged diener unterthanigster gehorsamster serviteur obeissant
        servus addictissimus servitore umilissimo devotissimo""",
    "copyright": """copyright copyrighted congress rights reserved entered clerk rechte vorbehalten droits reserves
        privilege approbation imprimatur approbatio superiorum proprieta letteraria""",
    "printer": """printed printing press printers stereotyped druck gedruckt buchdruckerei imprimerie imprimeur typis
        excudebat typographia tipografia stamperia""",
    "publisher": """sold publishers publisher verlag verlegts buchhandlung bey chez libraire editeur apud sumptibus
        presso editore""",
    "city": """london edinburgh dublin york boston philadelphia leipzig berlin stuttgart halle paris amsterdam lipsiae
        londini parisiis lugduni venetiis romae roma venezia firenze milano napoli""",
    "edition": "edition volume vol translated auflage band theil tome editio tomus edizione tomo",
    "offer": """published lately just books catalogue series ditto erschienen vente meme ouvrages prostant opere
        pubblicate""",
    "price": """price cloth bound vols octavo 8vo 12mo 4to cents shilling shillings preis thlr rthlr prix broche
        prezzo lire""",
    "chapter": """chapter chap act scene canto sect section capitel kapitel abschnitt chapitre livre caput liber
        capitolo libro""",
    "first": "first erstes erste erster premier premiere primum primus primo",
    "page": "page pag seite pagina ibid ib",
    "end": "finis end ende fin fine",
    "by": "by von par auctore",
    "to": "to an",
    "library": "library university digitized google due bibliothek bibliotheque biblioteca",
}
GROUP_NAMES = tuple(_GROUPS)
HEADINGS = ("preface", "introduction", "reader", "contents", "index", "appendix", "dedication", "chapter", "end")


def words_of(text: str) -> list[str]:
    """Split text into words in lower case, without accents, and with f for s, since OCR reads a long s as f."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("æ", "ae"))
    return re.findall(r"[a-z0-9]+", plain.encode("ascii", errors="ignore").decode().replace("s", "f"))


GROUP_OF = {word: i for i, words in enumerate(_GROUPS.values()) for word in words_of(words)}
_LONG_HEADINGS = [word for word, group in GROUP_OF.items() if GROUP_NAMES[group] in HEADINGS and len(word) >= 7]


@lru_cache(maxsize=50_000)
def heading_group(word: str) -> int | None:
    """Return the index of a word's keyword group, or None.

    OCR reads display capitals worst, so a long heading may be wrong by a letter or two.
    """
    if word in GROUP_OF or len(word) < 7:
        return GROUP_OF.get(word)
    nearest = process.extractOne(word, _LONG_HEADINGS, scorer=Levenshtein.distance, score_cutoff=1 + (len(word) >= 10))
    return GROUP_OF[nearest[0]] if nearest else None


def is_section_heading(text: str) -> bool:
    """Tell whether a text is one or two words that name a section, such as "The Contents"."""
    words = words_of(text)
    group = heading_group(words[-1]) if 0 < len(words) <= 2 else None
    return group is not None and GROUP_NAMES[group] in HEADINGS
