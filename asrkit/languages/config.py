"""What a language file says."""

from dataclasses import dataclass, field


@dataclass
class LanguageConfig:
    """A language as data: how to normalise its text, pronounce its words and count its errors."""

    code: str = "graphemic"  # the short name, as in lang=CODE
    name: str = ""  # the name in English
    group: str = ""  # the language family, for the tree's language-group questions
    unit: str = "word"  # what an error rate counts: word, syllable or char
    kind: str = "generic"  # generic, or a language with code of its own: vietnamese or arabic
    g2p: str = "graphemes"  # graphemes, table, espeak, epitran, pinyin or kana; rules for a kind of its own
    voice: str = ""  # the espeak-ng voice or epitran code, such as pt-BR or tur-Latn
    tones: bool = True  # keep tones on the vowels, where the spelling and the G2P give them
    dialect: str = ""  # Vietnamese: north, south or both
    numbers: str = ""  # the num2words code that spells out digits; empty leaves them as written
    joiners: str = "'"  # punctuation that belongs to a word when it stands between letters
    replace: dict[str, str] = field(default_factory=dict)  # spellings to replace, before case is folded
    letters: dict[str, str] = field(default_factory=dict)  # g2p=table: letters to IPA, longest match first
    exceptions: dict[str, str] = field(default_factory=dict)  # words to IPA, with | between variants
    phone_map: dict[str, str] = field(default_factory=dict)  # phones, or runs of them, to rewrite in the G2P's output
    vocalized: list[str] = field(default_factory=list)  # Arabic: files of vocalised text to learn vowels from
    buckwalter: bool = True  # Arabic: also take vowels from Buckwalter's tables
    min_probability: float = 0.0  # Arabic: drop pronunciations less likely than this
