"""What is left of a cause once the things that it rules out are taken away."""

import re
from functools import lru_cache

from gridres_geo.io.columns import plain

_NO = "no|not|non|un|never|neither|nao|nem|nenhuma?"
_WITHOUT = "without|w or o|excluding|excludes|excl|exc|except(?: for)?|other than|rather than|sem|exceto|excluindo"
_BETWEEN = (
    "(?:(?:a|an|any|the|due|to|caused|by|from|related|signs?|evidence|of|involving|apparent|visible|obvious|high|"
    "strong|heavy|severe|major|adverse|bad|fallen|falling|downed|foi|ha|houve|causad[ao]|relacionad[ao]|devido|por|"
    "pel[ao]|ao|o|de|com|queda|contato|sina(?:l|is)|presenca|descargas?) )*"
)
_PART = "(?: (?:branch(?:es)?|limbs?|damage|contact|related))*"
_RULED_OUT = (
    r"(?:(?:was|were|is|are) )?(?:not (?:involved|suspected|related|a factor|the cause|present)|ruled out|free|"
    r"descartad[ao]s?|nao envolvid[ao]s?)"
)


def affirmed(cause: str, phrases: str) -> str:
    """The plain words of a cause, less any of `phrases` (a pattern) that it denies.

    A denial reaches no further than its own phrases and never over punctuation, so "no power, tree down" is a tree.

    >>> [affirmed(text, "wind|trees?|ice") for text in ("Wind (no trees/ice)", "Trees ruled out: ice", "No; trees")]
    ['wind', 'ice', 'no trees']
    """
    text = re.sub(r"(?i)\b(excl?)\.", r"\1", cause)
    clauses = re.split(
        r"[,;:.()\[\]|]|\s[-\u2013\u2014]\s", re.sub(r"(?i): ?(?:no|n[aã]o)\s*(?=$|[,;])", " ruled out", text)
    )
    kept = []
    for clause in clauses:
        words = plain(clause.replace("/", " or ").replace("&", " and ")).replace("_", " ")
        words = re.sub(r"\bnon(?=storm|weather|tree)", "non ", words)
        kept += [word for word in _denial(phrases).sub(" ", words).split() if word != "or"]
    return " ".join(kept)


@lru_cache(maxsize=8)
def _denial(phrases: str) -> re.Pattern[str]:
    thing = rf"{_BETWEEN}(?:{phrases})\b{_PART}"
    return re.compile(
        rf"\b(?:(?:{_NO}) {thing}(?: (?:or|nor|ou|nem) {thing})*"
        rf"|(?:{_WITHOUT}) {thing}(?: (?:or|nor|and|ou|nem|e) {thing})*"
        rf"|(?:{phrases}){_PART} {_RULED_OUT})\b"
    )
