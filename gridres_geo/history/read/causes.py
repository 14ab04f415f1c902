"""Sort a utility's own words for causes into six groups."""

import re
from functools import lru_cache

import pandas as pd

from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import Notes
from gridres_geo.core.options import Source
from gridres_geo.history.read.negation import affirmed
from gridres_geo.io.columns import Column, canonical, plain
from gridres_geo.io.tables.read import read_table

GROUPS = ("atmospheric", "environmental", "equipment", "operational", "urban", "unidentified")
IGNORE = "ignore"
"""In a user's table, leaves a cause's rows out."""

# The first line with a phrase in the cause decides, so "tree on line in wind" is environmental and "planned work on our
# equipment" operational. Phrases match whole words, with or without a plural s; * stands for any ending.
_PHRASES = (
    ("urban", "customer s equipment, customer equipment, defeito interno, defeito cliente"),
    (
        "operational",
        "planned, scheduled, prearranged, maintenance, work being done, line work, tree trimming, switching error, "
        "operator, operating error, human error, human element, load shed*, load transfer, rationing, public safety, "
        "third party request, programad*, manutencao, manobra, falha operacional, erro de operacao, racionamento, "
        "public appeal, fuel supply, shed firm load, voltage reduction, generation inadequacy, "
        "alivio de carga, transferencia de carga, melhoria, ampliacao, a pedido, solicitacao",
    ),
    (
        "environmental",
        "tree, branch, branches, limb, vegetation, vine, animal, wildlife, bird, squirrel, snake, raccoon, rodent, "
        "insect, nest, wildfire, bushfire, forest fire, pollution, contamination, salt, adverse environment, arvore, "
        "galho, vegetacao, poda, animais, passaro, ave, inseto, queimada, incendio, fogo, poluicao",
    ),
    (
        "atmospheric",
        "lightning, wind, *storm, weather, snow, ice, icing, hail, rain, flood*, hurricane, tornado, cyclone, typhoon, "
        "blizzard, sleet, freezing, extreme cold, tropical depression, nor easter, derecho, "
        "gale, heat wave, extreme heat, erosion, landslide, mudslide, avalanche, atmosferic*, raio, vento, vendaval, "
        "tempestade, temporal, chuva, granizo, inundacao, enchente, erosao, deslizamento",
    ),
    (
        "urban",
        "vehicle, car, truck, traffic, collision, accident, vandal*, theft, dig in, digin, dug, excavation, object, "
        "sabotage, attack, cyber*, suspicious activity, digging, "
        "balloon, kite, third party, public, foreign interference, terceiro, abalroamento, colisao, veiculo, roubo, "
        "furto, objeto, pipa, escavacao, ligacao clandestina, acidente",
    ),
    (
        "unidentified",
        "unknown, no known, undetermined, not determined, not identified, not found, no cause, under investigation, "
        "unclassified, nao identificad*, nao classificad*, nao determinad*, desconhecid*, indeterminad*",
    ),
    ("operational", "replacement, upgrade, switching, operation, islanding, operability, substituicao"),
    ("environmental", "fire, earthquake, natural disaster, environment, meio ambiente"),
    (
        "equipment",
        "equipment, transformer, cable, conductor, wire, pole, crossarm, insulator, fuse, switch, breaker, recloser, "
        "capacitor, arrester, connector, splice, substation, transmission, loss of supply, overload*, corrosion, "
        "deterioration, defect*, material, equipamento, transformador, cabo, condutor, poste, cruzeta, isolador, "
        "fusivel, chave, disjuntor, religador, conexao, sobrecarga, subtensao, sobretensao, corrosao, defeito",
    ),
    ("unidentified", "other, outro, outra"),
)
_PATTERNS = [
    (group, re.compile(rf"\b({phrases.replace(', ', '|').replace('*', '[a-z]*')})s?\b"))
    for group, phrases in (*_PHRASES, *((group, group) for group in GROUPS))
]
_DENIABLE = [phrase for group, phrases in _PHRASES if group != "unidentified" for phrase in phrases.split(", ")]
_TABLE = (
    Column("cause", ["causa", "text", "code"], required=True),
    Column(
        "group",
        ["cause_group", "grupo"],
        "choice",
        choices=dict.fromkeys((*GROUPS, IGNORE), ()),
        strict=True,
        required=True,
    ),
)
COLUMNS = _TABLE


def default_group(cause: str) -> str | None:
    """The group that the built-in English and Portuguese phrases give, if any does.

    >>> [default_group(text) for text in ("Wind storm", "NAO PROGRAMADA - MEIO AMBIENTE - ÁRVORE", "X17")]
    ['atmospheric', 'environmental', None]
    """
    words = affirmed(cause, _deniable(())).replace("para raio", "arrester")
    return next((group for group, pattern in _PATTERNS if pattern.search(words)), None)


@lru_cache(maxsize=8)
def _deniable(own: tuple[str, ...]) -> str:
    """A pattern for the built-in phrases and the user's own, the longest first."""
    phrases = sorted([*_DENIABLE, *(phrase.replace("_", " ") for phrase in own)], key=len, reverse=True)
    return f"(?:{'|'.join(phrases).replace('*', '[a-z]*')})s?"


def _own_phrase(cause: str, phrases: list[str]) -> str | None:
    """The first of the user's phrases in a cause that does not deny it. One may hold a denial itself."""
    whole = f"_{plain(cause)}_"
    for phrase in (phrase for phrase in phrases if f"_{phrase}_" in whole):
        words, pattern = phrase.replace("_", " "), _deniable((phrase,))
        if (
            affirmed(words, pattern) != words
            or f" {words} " in f" {affirmed(cause, pattern)} "
            or phrase == plain(cause)
        ):
            return phrase
    return None


def group_causes(causes: pd.Series, table: Source | None, name: str, notes: Notes) -> pd.Series:
    """Each row's group. The user's table decides first: by the whole cause, then by its longest phrase in the cause."""
    own = _read_table(table, notes) if table else {}
    phrases = sorted(own, key=len, reverse=True)
    groups: dict[str, str | None] = {}
    for cause in causes.dropna().unique():
        text = plain(cause)
        phrase = _own_phrase(cause, phrases)
        groups[cause] = own[phrase] if phrase else text if text in (*GROUPS, IGNORE) else default_group(cause)
    found = causes.map(groups).astype(object)
    strange = causes[found.isna() & causes.notna()].value_counts()
    if len(strange):
        say = notes.warn if strange.sum() > 0.05 * len(causes) else notes.default
        say(
            f"{name}: {strange.sum():,} rows have causes that fit no group ({some(map(repr, strange.index))}), and "
            "count as unidentified. Give their groups in a table, with --causes."
        )
    if causes.isna().any():
        notes.default(f"{name}: {causes.isna().sum():,} rows have no cause, and count as unidentified.")
    return found.where(found.notna(), "unidentified")


def _read_table(source: Source, notes: Notes) -> dict[str, str]:
    table = canonical(read_table(source, notes, _TABLE), _TABLE, source, notes).dropna()
    table = table.assign(cause=table["cause"].map(plain)).drop_duplicates()
    if table.empty:
        notes.warn(f"{source.name} has no row with both a cause and a group, so only the built-in table is used.")
    twice = table["cause"][table["cause"].duplicated()]
    if len(twice):
        raise InputError(f"{source.name} puts {some(map(repr, twice))} in two groups. Keep one row for each cause.")
    return {cause: group for cause, group in zip(table["cause"], table["group"], strict=True) if cause}
