"""Mends what a line finder breaks: a word that came away from its line, or a letter's loop taken for a line."""

from collections.abc import Sequence

from detection.layout.geometry import LineGeometry
from detection.layout.printed_lines import LineReading

_NARROW = 3  # x-heights: a letter or two
_WORD_SPACE = 1.5  # x-heights, at most


def join_fragments(readings: Sequence[LineReading]) -> list[LineReading]:
    lines: list[LineReading] = []
    for reading in sorted(readings, key=lambda reading: -reading.geometry.width):
        piece = reading.geometry
        for index, other in enumerate(lines):
            line = other.geometry
            rise, gap = line.rise_to(piece) / line.x_height, line.gap_to(piece) / line.x_height
            if piece.width < _NARROW * line.x_height and abs(rise) < 1.4 and line.left < piece.middle_x < line.right:
                break
            if abs(rise) < 0.45 and -0.7 < gap < _WORD_SPACE and piece.x_height > 0.85 * line.x_height:
                words = sorted((*other.words, *reading.words), key=lambda word: word.box.x)
                ends = min(line.left, piece.left), max(line.right, piece.right)
                is_short = piece.width < 3 * _NARROW * line.x_height
                lines[index] = LineReading(
                    line.between(*ends) if is_short else LineGeometry.joining([line, piece]), tuple(words)
                )
                break
        else:
            lines.append(reading)
    return lines
