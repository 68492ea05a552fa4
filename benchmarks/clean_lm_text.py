"""Write an LM text without the lines that nearly repeat a dev or test sentence.

The Vietnamese prompts lack the exact sentences, but keep copies that differ by a word or two.
"""

import argparse
import os
from pathlib import Path

from asrkit.files import atomic_write, read_lines
from asrkit.languages.registry import find_language, make_language
from asrkit.tables.loose import read_table
from asrkit.text.repeats import word_runs


def write_clean_text(data: Path, name: str, out: Path, code: str = "vi") -> int:
    """Returns the number of lines left out."""
    normalize = make_language(find_language(code)).normalize

    speech = data / "speech" / code
    rows = read_table(speech / "dev.tsv") + read_table(speech / "test.tsv")
    held_out = set().union(*(word_runs(normalize(row["sentence"])) for row in rows))
    lines = list(read_lines(data / f"text/{code}/{name}.txt.xz"))
    kept = [line for line in lines if held_out.isdisjoint(word_runs(normalize(line)))]
    with atomic_write(out) as file:
        file.writelines(f"{line}\n" for line in kept)
    return len(lines) - len(kept)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--text", choices=["spoken", "wikipedia"], default="spoken")
    args = parser.parse_args()
    print(write_clean_text(Path(os.environ["ASRKIT_DATA"]), args.text, args.out), "lines left out")
