"""Pages in old type. The web fonts have no long s, so one is made by filing the bar off an f."""

import numpy as np
from PIL import Image, ImageDraw

from detection.synthetic.glyphs import load_font

ROMAN, FRAKTUR = "libre-caslon-text-latin-400-normal", "unifrakturmaguntia-latin-400-normal"
SIZE, LEADING, LEFT, TOP = 34, 56, 110, 200
ENGLISH = [
    "It gave him ſome pain to ſpeak of the houſe, for",
    "he had ſeen it fall, and his ſiſter was preſent. She",
    "ſaid that the reaſon of ſuch a misfortune muſt be",
    "ſought in the firſt deſign, and not in the ſeaſon ;",
    "but he was of a different opinion, and ſoon left us.",
]
GERMAN = [
    "Es war ſchon ſpät, als der Reiſende in die Stadt",
    "kam und ſich nach einem Hauſe umſah, wo er die",
    "Nacht über bleiben könnte. Der Wirth ſagte ihm,",
    "ſeine Zimmer wären alle beſetzt, und wünſchte ihm",
    "mit großer Höflichkeit eine glückliche Reiſe.",
]


def page_of(lines, face=ROMAN):
    """Returns a grey page of shape (1500, 1100) with these lines printed on it."""
    page = Image.new("L", (1100, 1500), 232)
    draw, font = ImageDraw.Draw(page), load_font(face, SIZE)
    for row, text in enumerate(lines):
        x, y = LEFT, TOP + row * LEADING
        for letter in text:
            if letter == "ſ":
                page.paste(30, (x - SIZE, y - SIZE), _long_s(font))
            else:
                draw.text((x, y), letter, 30, font, anchor="ls")
            x += round(font.getlength(letter.replace("ſ", "f")))
    return np.array(page)


def _long_s(font):
    glyph = Image.new("L", (3 * SIZE, 2 * SIZE))
    ImageDraw.Draw(glyph).text((SIZE, SIZE), "f", 255, font, anchor="ls")
    ink, bar = np.array(glyph), SIZE + font.getbbox("x", anchor="ls")[1]
    ink[bar - 2 : bar + 5, np.flatnonzero(ink[bar + 7])[-1] + 1 :] = 0
    return Image.fromarray(ink)
