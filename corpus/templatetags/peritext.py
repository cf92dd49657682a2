"""Template filters for page images, numbers and labels."""

from django import template

from corpus.iiif import image_urls
from corpus.models import Page
from corpus.models.display_names import LEGIBILITY_NAMES, format_confidence
from corpus.search.parts import PART_NAMES
from corpus.search.results import Snippet

register = template.Library()


@register.filter
def thumbnail(page: Page | None, width: int) -> str:
    return (page and image_urls.thumbnail_url(page, width)) or ""


@register.filter
def crop(snippet: Snippet, page: Page) -> image_urls.Crop | None:
    return image_urls.crop_around_words(page, snippet.boxes)


@register.filter
def percent(share: float | None, digits: int = 0) -> str:
    return "" if share is None else f"{100 * share:.{digits}f}%"


@register.filter
def certainty(confidence: float) -> str:
    """Returns a machine's confidence as a percentage, which is never 100."""
    return percent(float(format_confidence(confidence)))


@register.filter
def part_name(part: str) -> str:
    return PART_NAMES[part]


@register.filter
def is_web_address(text: str) -> bool:
    return text.startswith(("http://", "https://")) and " " not in text


@register.filter
def legibility_name(legibility: str) -> str:
    return LEGIBILITY_NAMES[legibility]


@register.filter
def with_article(noun: str) -> str:
    return f"{'an' if noun[:1] in 'aeiou' else 'a'} {noun}"
