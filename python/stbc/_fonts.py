# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds fonts for the characters of a figure that matplotlib's own font lacks."""

import warnings

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def _lacking(path: str, characters: set[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return characters
    if not font.scalable or "Last Resort" in font.family_name:
        return characters
    return {each for each in characters if not font.get_char_index(ord(each))}


def cover(figure: Figure) -> None:
    """Adds installed fonts to the figure's texts, and warns of characters that none has."""
    texts = figure.findobj(Text)
    missing = _lacking(font_manager.findfont(font_manager.FontProperties()),
                       {each for text in texts for each in text.get_text() if each > "~"})
    families = []
    # matplotlib's own list does not know the fonts that were installed after its first run.
    installed = font_manager.findSystemFonts() if missing else []
    for path in sorted(installed, key=lambda path: ("bold" in path.lower(), path)):
        still_missing = _lacking(path, missing) if missing else missing
        if still_missing != missing:
            font_manager.fontManager.addfont(path)
            families.append(font_manager.fontManager.ttflist[-1].name)
            missing = still_missing
    for text in texts if families else []:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if missing:
        warnings.warn(f"no installed font has {''.join(sorted(missing))}, so the plot shows boxes; "
                      "install one, such as Debian's fonts-noto-cjk", stacklevel=4)
