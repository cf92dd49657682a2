"""What the metadata labels of European catalogues mean."""

import re
import unicodedata

_NAMES = {
    "issued": """date of publication, publication date, date published, date issued, issued, year, publication year,
        year of publication, year published, published date, imprint date, date of printing, pub date,
        published created date, created published date, issue date, date of issue, date statement,
        erscheinungsjahr, erscheinungsdatum, jahr, druckjahr, publikationsjahr, veroffentlichungsdatum,
        date de publication, date d edition, date de parution, annee, annee de publication, annee d edition,
        data di pubblicazione, anno, anno di pubblicazione, anno di edizione, fecha de publicacion, ano,
        ano de publicacion, fecha de edicion, data de publicacao, jaar, jaar van uitgave, publicatiedatum,
        datum van uitgave, data wydania, rok wydania, rok vydani, rok, utgivningsar, udgivelsesar, utgitt, ar,
        julkaisuvuosi, год издания""",
    "imprint": """imprint, published, publication, publication creation, created published, published created,
        publication information, publication info, publication details, publication statement, origin, creation,
        impressum, erschienen, entstehung, veroffentlichung, erscheinungsvermerk, adresse,
        adresse bibliographique, pubblicazione, note tipografiche, publicacion, pie de imprenta, publicacao,
        uitgave, adres wydawniczy""",
    "date": """date, dates, date s, date created, created, creation date, date of creation, date of origin,
        date range, period, dating, century, datum, datierung, entstehungszeit, entstehungsjahr, entstehungsdatum,
        zeitraum, datation, date de creation, siecle, data, datazione, fecha, datering, dato, дата""",
    "created": "created date, date of the original, original date",
    "author": """author, authors, author s, creator, creators, creator s, author creator, autor, autoren, autor in,
        autor beteiligte, verfasser, verfasser in, urheber, von, auteur, auteurs, auteur s, createur, autore,
        autori, autores, maker, tworca, forfattare, forfatter, автор""",
    "contributor": "contributors, people, beteiligte, beteiligte personen, personen",
    "place": """place, place of publication, publication place, place of origin, place of printing, place published,
        ort, erscheinungsort, druckort, verlagsort, entstehungsort, lieu, lieu de publication, lieu d edition,
        luogo, luogo di pubblicazione, luogo di stampa, lugar, lugar de publicacion, local de publicacao, plaats,
        plaats van uitgave, miejsce wydania, misto vydani, utgivningsort""",
    "publisher": """publisher, publishers, publisher s, printer, printer publisher, verlag, verleger, drucker,
        drucker verleger, editeur, imprimeur, editore, tipografo, editorial, impresor, editora, uitgever, drukker,
        wydawca, nakladatel, forlag""",
    "language": """language, languages, language s, text language, sprache, sprachen, langue, langues, lingua, idioma,
        lengua, taal, jezyk, jazyk, sprak, sprog, язык""",
    "subject": """subject, subjects, subject s, subject topic, subject name, subject geographic, topic, topics,
        keywords, schlagwort, schlagworter, schlagworte, thema, sujet, sujets, soggetto, soggetti, materia, materias,
        tema, assunto, onderwerp, temat, amne""",
    "rights": """rights, license, licence, rights statement, terms of use, conditions of use, copyright, lizenz,
        rechte, nutzungsbedingungen, droits, diritti, licenza, derechos, licencia, rechten""",
    "attribution": "attribution, attribution and usage",
}
_MEANING = {name.strip(): meaning for meaning, names in _NAMES.items() for name in names.split(",")}
_DIGITAL = re.compile(r"digit|numeris|scan|online|en ligne|added|upload|updat|modif|elektron|electron|publishdate")


def meaning_of(label: str) -> str | None:
    """Return a key of `_NAMES`, or `digitised` for a label that speaks of the digital copy."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    name = " ".join(re.findall(r"[^\W_]+", letters.casefold())).removeprefix("dc ").removeprefix("dcterms ")
    return _MEANING.get(name) or ("digitised" if _DIGITAL.search(name) else None)
