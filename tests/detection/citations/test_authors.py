import pytest

from detection.references.citations.authors import author_name, known_authors


@pytest.mark.parametrize(
    ("name", "forms"),
    [
        ("Cicero", ["Cic.", "Ciceronis", "CICERO", "Tully's"]),
        ("Locke", ["Mr. Locke's", "Locke, J.", "John Locke, Esq.", "LOCKE", "Mr. Lock-\ne"]),
        ("Augustine", ["S. Aug.", "St. Auguſtine", "Avgvstinus"]),
        ("Diodorus Siculus", ["Diod. Sic.", "Diodorus"]),
        ("De Quincey", ["Thomas De Quincey"]),
        ("Voltaire", ["M. de Voltaire"]),
        ("William of Malmesbury", ["William of Malmesbury"]),
    ],
)
def test_printed_forms_are_grouped(name, forms):
    assert {author_name(form) for form in forms} == {name}


@pytest.mark.parametrize("form", ["Arist.", "Sen.", "Austin", "Bishop", "—", ""])
def test_a_form_that_may_mean_several_people_is_left_alone(form):
    assert author_name(form) == form


def test_each_sure_form_belongs_to_one_author():
    for name, forms, _ in known_authors():
        assert {author_name(form) for form in (name, *forms)} == {name}
