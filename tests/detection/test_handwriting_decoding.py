"""Turning the network's doubts into words, with the shipped language models, on probabilities written here."""

import string
from collections import Counter
from itertools import groupby, product

import numpy as np
import pytest

from detection.errors import PeritextError
from detection.models import weights_path
from detection.recognition.ctc import log_likelihoods
from detection.recognition.language_choice import decode_note
from detection.recognition.language_model import FILE, LanguageModels
from detection.recognition.word_confidence import Calibration
from detection.recognition.word_decoding import words_of
from detection.records import Legibility

ALPHABET = " &-" + string.ascii_letters


@pytest.fixture(scope="module")
def models():
    return LanguageModels(weights_path(FILE))


def seen(*parts):
    """Each part is some sure letters, or the probability of each reading of one letter."""
    letters = [x for part in parts for x in ([part] if isinstance(part, dict) else [{c: 1} for c in part])]
    steps = [step for letter in letters for step in (letter, {"": 1})]
    return np.array([[step.get(c, 0) for c in ("", *ALPHABET)] for step in steps], np.float32)


def decode(models, *lines, languages=(), printed=""):
    return decode_note(lines, ALPHABET, models, languages, Counter(words_of(printed)))


def read(models, *lines, **context):
    return " ".join(word.text for words in decode(models, *lines, **context) for word in words)


def test_the_language_settles_a_doubt_but_does_not_overrule_the_eye(models):
    assert read(models, seen("in t", {"h": 0.3, "b": 0.7}, "e cave")) == "in the cave"
    assert read(models, seen("in tbe cave")) == "in tbe cave"
    assert read(models, seen("wind ", {"&": 0.4, "L": 0.6}, " rain"), languages=["en"]) == "wind & rain"


def test_the_books_language_guides_a_short_note_and_is_else_told_from_the_page(models):
    note = seen({"i": 0.5, "e": 0.5}, "n Europe")
    assert [read(models, note, languages=[tag]) for tag in ("en-GB", "fr")] == ["in Europe", "en Europe"]
    french = "Il y avait dans la ville un homme qui ne voulait pas que les autres le sachent"
    assert read(models, note, printed=french) == "en Europe"


def test_a_latin_note_in_an_english_book_is_read_as_latin(models):
    lines = seen("quod erat demonstrandum"), seen({"a": 0.6, "e": 0.4}, "t")
    assert read(models, *lines, languages=["en"]) == "quod erat demonstrandum et"


def test_a_name_on_the_page_weighs_in(models):
    note = seen("Quee", {"q": 0.3, "g": 0.7}, "ue", {"g": 0.3, "y": 0.7})
    assert read(models, note, languages=["en"]) != "Queequeg"
    assert read(models, note, languages=["en"], printed="said Queequeg to the captain") == "Queequeg"


def test_a_doubtful_word_has_other_readings_and_a_sure_one_has_none(models):
    [words] = decode(models, seen("the ", {"h": 0.5, "m": 0.5}, "ouse"), languages=["en"])
    [other] = Calibration().alternatives(words, words)
    assert other.word == 1 and {words[1].text, other.text} == {"house", "mouse"}


def test_a_line_of_guesses_is_no_draft(models):
    doubts = ({c: 0.5, "n": 0.2, "e": 0.2, "": 0.1} if c.isalpha() else c for c in "but justit at au ja car")
    [sure], [guessed] = decode(models, seen("but just as I can")), decode(models, seen(*doubts))
    grades = [Legibility.of("text", Calibration().confidence(words, words)) for words in (sure, guessed)]
    assert grades[0] == Legibility.DRAFT != grades[1]


def test_a_likelihood_sums_every_alignment():
    probabilities, totals = np.random.default_rng(0).dirichlet([1] * 3, 4).astype(np.float32), Counter()
    for path in product(range(3), repeat=4):
        totals["".join(" ab"[c] for c, _ in groupby(path) if c)] += probabilities[range(4), path].prod()
    texts = ["a", "aa", "abb"]
    assert np.exp(log_likelihoods(probabilities, "ab", texts)) == pytest.approx([totals[t] for t in texts], rel=1e-3)


def test_a_users_single_model_without_words_serves_every_language(tmp_path):
    with np.load(weights_path(FILE)) as stored:
        np.savez(tmp_path / FILE, **{name: stored[f"nld/{name}"] for name in ("alphabet", "steps", "logs")})
    note = seen("va", {"n": 0.4, "u": 0.6}, " het")
    assert read(LanguageModels(tmp_path / FILE), note, languages=["en"]) == "van het"
    (tmp_path / FILE).write_bytes(weights_path(FILE).read_bytes()[:9999])
    with pytest.raises(PeritextError, match="missing or damaged"):
        LanguageModels(tmp_path / FILE)


@pytest.mark.training
def test_a_counted_model_gives_probabilities():
    from detection.recognition.language_model import LanguageModel
    from detection.training.handwriting.ngrams import count_language

    model = LanguageModel(count_language("the cat " * 20, ["the cat"]))
    assert sum(np.exp(model.log_probability("the " + c)) for c in model.alphabet) == pytest.approx(1, abs=0.1)
    assert model.frequencies == pytest.approx({"the": 0.5, "cat": 0.5}, abs=0.03)
