"""Identifies the languages of a book's text with langid.py (Lui and Baldwin, 2012), one page at a time."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from detection.records import Page

_SAMPLED_PAGES = 30
_MOST_CHARACTERS = 1500  # of a page; more does not change the answer
_FEWEST_LETTERS = 80  # less is a half-title or a caption, which is mostly names
_LEAST_PROBABILITY = 0.5  # garbled OCR is spread thinly over many languages
_LEAST_SHARE = 0.25  # of the sampled letters, so that quotations and a preface do not count
_NO_LANGUAGE = "zxx"


def infer_languages(pages: Sequence[Page]) -> list[str]:
    """Returns the BCP 47 codes of the book's languages, the main one first, or none if the text does not tell."""
    step = max(1, len(pages) // _SAMPLED_PAGES)
    texts = [text for page in pages[::step] if len(text := _plain_text(page)) >= _FEWEST_LETTERS]
    if not texts:
        return []
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    # The model takes about 100 MB, so it is loaded for one book and not kept.
    identifier = LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
    letters = Counter[str]()
    for text in texts:
        language, probability = identifier.classify(text)
        letters[language if probability >= _LEAST_PROBABILITY else _NO_LANGUAGE] += len(text)
    enough = _LEAST_SHARE * letters.total()
    return [language for language, count in letters.most_common() if count >= enough and language != _NO_LANGUAGE]


def _plain_text(page: Page) -> str:
    """Returns the page's text in lower case, without long s, ligatures, figures or line-end hyphens."""
    text = re.sub(r"[-¬⸗]\n", "", "\n".join(line.text for line in page.lines))[:_MOST_CHARACTERS]
    return " ".join(re.sub(r"\d", "", unicodedata.normalize("NFKC", text).lower()).split())
