"""Which scripts a voice of espeak-ng reads. In any other it says the letters' names."""

import unicodedata

# The first words of the Unicode names of each script's letters, and the voices that read them.
_VOICES = {
    "ARABIC": "ar fa ps sd ug ur",
    "ARMENIAN": "hy hyw",
    "BENGALI": "as bn bpy",
    "CHEROKEE": "chr",
    "CJK IDEOGRAPHIC BOPOMOFO": "cmn hak yue zh",
    "CYRILLIC": "ab ba be bg bs cv hr kk ky mk mn nog ru sr tt uk uz",
    "DEVANAGARI": "hi kok mr ne",
    "ETHIOPIC": "am ti",
    "GEORGIAN": "ka",
    "GREEK": "el grc",
    "GUJARATI": "gu",
    "GURMUKHI": "pa",
    "HANGUL": "ko",
    "HEBREW": "he",
    "HIRAGANA KATAKANA KATAKANA-HIRAGANA": "ja",
    "KANNADA": "kn",
    "MALAYALAM": "ml",
    "MYANMAR": "my shn",
    "ORIYA": "or",
    "SINHALA": "si",
    "TAMIL": "ta",
    "TELUGU": "te",
    "THAI": "th",
}
# Every voice reads Latin letters, if only as English.
_LATIN = {"LATIN", "MODIFIER", "FEMININE", "MASCULINE", "MICRO"}


def script_of(letter: str) -> str:
    """The first word of the letter's Unicode name, such as LATIN."""
    return unicodedata.name(letter, "").partition(" ")[0]


def voice_reads(voice: str, word: str) -> bool:
    """Whether all the letters of `word` are in a script that `voice` reads."""
    language = voice.lower().rpartition("/")[2].partition("+")[0].partition("-")[0]
    known = set(_LATIN)
    for scripts, voices in _VOICES.items():
        if language in voices.split():
            known.update(scripts.split())
    if len(word) == 1:
        known.add("GREEK")  # α alone is said as its name
    return all(script_of(char) in known for char in word if char.isalpha())
