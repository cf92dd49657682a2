"""Annotation pages (version 3) and lists (version 2): a page's findings, and apart from them its text.

They are written as plain JSON, because iiif-prezi3 drops `textGranularity` and has no version 2.
"""

from collections.abc import Sequence

from corpus.iiif import manifest2
from corpus.iiif.edition import Canvas, Edition, Json, as_markup
from corpus.models import Finding, Page
from corpus.models.captions import caption_texts
from corpus.models.cited import Cited
from corpus.models.display_names import LEGIBILITY_NAMES, format_confidence
from corpus.models.pages import BY_A_PERSON
from corpus.regions import FIGURE_ROLES, ROLE_NAMES
from detection.records import Box

CONTEXT_3 = "http://iiif.io/api/presentation/3/context.json"
_GRANULARITY = "http://iiif.io/api/extension/text-granularity/context.json"


def findings(edition: Edition, page: Page) -> Json:
    """Returns the annotations of a page's findings, and of its footnotes' anchors."""
    canvas, url = edition.canvas(page), edition.url("findings", page.number)
    found = list(page.findings.all())
    anchors = [_anchor(edition, canvas, url, finding) for finding in found if finding.anchor]
    captions = caption_texts(found)
    regions = [_finding(edition, canvas, url, finding, captions.get(finding.key, "")) for finding in found]
    return container(edition, url, regions + anchors)


def text(edition: Edition, page: Page) -> Json:
    """Returns one annotation for each line of a page."""
    canvas, url = edition.canvas(page), edition.url("text", page.number)
    lines = [
        transcription(edition, canvas, f"{url}#line-{i + 1}", line, page.content.line_box(i))
        | {"textGranularity": "line"}
        for i, line in enumerate(page.content.lines)
    ]
    document = container(edition, url, lines)
    return document | {"@context": [_GRANULARITY, document["@context"]]}


def container(edition: Edition, url: str, annotations: list[Json]) -> Json:
    """Returns an annotation page in version 3, and an annotation list in version 2."""
    if edition.version == 3:
        return {"@context": CONTEXT_3, "id": url, "type": "AnnotationPage", "items": annotations}
    return {"@context": manifest2.CONTEXT, "@id": url, "@type": "sc:AnnotationList", "resources": annotations}


def transcription(edition: Edition, canvas: Canvas, name: str, words: str, box: Box | None) -> Json:
    """Returns an annotation that gives the words printed in a box."""
    motivation = "supplementing" if edition.version == 3 else "sc:painting"
    return _annotation(edition, name, motivation, _body(edition, words), _target(edition, canvas, box))


def _finding(edition: Edition, canvas: Canvas, url: str, finding: Finding, caption: str) -> Json:
    """Returns a finding as a comment, since Mirador 3 hides the motivations that would describe it better."""
    label = ROLE_NAMES[finding.type]
    # Viewers list an annotation by its text, and a picture has none.
    body = _body(edition, finding.text or ((caption or label) if finding.type in FIGURE_ROLES else ""))
    name, target = f"{url}#{finding.key}", _target(edition, canvas, finding.box, finding.polygon)
    facts = {
        "Standing": finding.get_standing_display(),
        "Confidence": "1.00" if finding.method == BY_A_PERSON else format_confidence(finding.confidence),
        "Method": finding.method,
        "Model version": finding.version,
    }
    if finding.text_is_checked:
        facts["Reading"] = "Checked by a person"
    elif finding.legibility:
        facts["Reading"] = LEGIBILITY_NAMES[finding.legibility]
    if finding.reading_confidence is not None:
        facts["Reading confidence"] = format_confidence(finding.reading_confidence)
    if caption:
        facts["Caption"] = as_markup(caption)
    if finding.mark:
        facts["Mark"] = as_markup(finding.mark)
    if finding.anchor:
        facts["Anchor"] = as_markup(finding.anchor["word"])
    if names := [cited.name for cited in map(Cited, finding.cited) if cited.name]:
        facts["Cites"] = as_markup("; ".join(dict.fromkeys(names)))
    if finding.runs_on and (rest := _continuation(finding)):
        facts["Continued in"] = f"{edition.url('findings', finding.page.number + 1)}#{rest.key}"
    if edition.version == 3:
        tags = [{"type": "TextualBody", "purpose": "tagging", "value": tag} for tag in _tags(finding)]
        return _annotation(edition, name, "commenting", [body, *tags], target) | {
            "label": {"en": [label]},
            "metadata": [{"label": {"en": [key]}, "value": {"none": [value]}} for key, value in facts.items()],
        }
    tags = [{"@type": "oa:Tag", "chars": tag} for tag in _tags(finding)]
    return _annotation(edition, name, "oa:commenting", [body, *tags], target) | {
        "label": label,
        "metadata": [{"label": key, "value": value} for key, value in facts.items()],
    }


def _tags(finding: Finding) -> list[str]:
    """Returns the finding's type and, as viewers show little but text and tags, how far its reading can be trusted."""
    return [finding.type, LEGIBILITY_NAMES[finding.legibility]] if finding.legibility else [finding.type]


def _continuation(note: Finding) -> Finding | None:
    page = note.page
    return Finding.objects.filter(page__book=page.book_id, page__number=page.number + 1, is_continuation=True).first()


def _anchor(edition: Edition, canvas: Canvas, url: str, note: Finding) -> Json:
    """Returns an annotation that links the anchor word to its note, since viewers draw only one target of each."""
    at, kind, motivation = (
        ("", "Annotation", "linking") if edition.version == 3 else ("@", "oa:Annotation", "oa:linking")
    )
    link = {f"{at}id": f"{url}#{note.key}", f"{at}type": kind}
    return _annotation(edition, f"{url}#{note.key}-anchor", motivation, link, _target(edition, canvas, note.anchor_box))


def _annotation(edition: Edition, name: str, motivation: str, body: Json | list[Json], target: str | Json) -> Json:
    if edition.version == 3:
        return {"id": name, "type": "Annotation", "motivation": motivation, "body": body, "target": target}
    return {"@id": name, "@type": "oa:Annotation", "motivation": motivation, "resource": body, "on": target}


def _body(edition: Edition, words: str) -> Json:
    value = as_markup(words)
    media_type = "text/plain" if value == words else "text/html"
    if edition.version == 3:
        return {"type": "TextualBody", "format": media_type, "value": value}
    return {"@type": "cnt:ContentAsText", "format": media_type, "chars": value}


def _target(edition: Edition, canvas: Canvas, box: Box | None, polygon: Sequence[Sequence[int]] = ()) -> str | Json:
    """Returns the target as a string, which every viewer takes, unless it needs selectors.

    It needs them for a polygon, which comes with its box for viewers that draw no other shape, and for a canvas
    whose id has a fragment already.
    """
    area, outline = canvas.area(box), canvas.outline(polygon) if polygon else None
    plain = None if "#" in canvas.id else f"{canvas.id}#{area}"
    if plain and not outline:
        return plain
    if edition.version == 3:
        fragment = {"type": "FragmentSelector", "value": area}
        selector = [fragment, {"type": "SvgSelector", "value": outline}] if outline else fragment
        # TIFY reads no selector, but takes a box from the target's id.
        return {
            **({"id": plain} if plain else {}),
            "type": "SpecificResource",
            "source": canvas.id,
            "selector": selector,
        }
    fragment = {"@type": "oa:FragmentSelector", "value": area}
    choice = {"@type": "oa:Choice", "default": fragment, "item": {"@type": "oa:SvgSelector", "value": outline}}
    return {"@type": "oa:SpecificResource", "full": canvas.id, "selector": choice if outline else fragment}
