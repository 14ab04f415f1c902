"""What a layer is for, by its name, its columns and its geometry."""

import re
from collections import defaultdict
from collections.abc import Mapping

import shapely

from gridres_geo.cli.survey.look import LINES, NONE, POINTS, POLYGONS, RASTERS, Guess, Look
from gridres_geo.core.errors import InputError, some
from gridres_geo.core.notes import QuietNotes
from gridres_geo.history.read.outages import looks_like_log
from gridres_geo.io.columns import holds, match_columns, plain, words
from gridres_geo.network.read import osm
from gridres_geo.network.read.matching import end_columns
from gridres_geo.network.read.pandapower import is_pandapower
from gridres_geo.network.read.schema import COLUMNS, YES_NO
from gridres_geo.storm.tracks.read import read_tracks

_RASTER_NAMES = {
    "canopy": r"\w*(canopy|tree)\w*|tcc",
    "flood": r"\w*(flood|surge|inund|depth)\w*",
    "wind": r"\w*(wind|gust|vento)\w*",
}
_NAMES = {
    "damage": r"damage\w*|marks",
    "weather": r"weather\w*|clima\w*|meteo\w*",
    "switches": r"\w*switch(es|gear)?|sw|swt|\w*breakers?|cbs?|brk|bkr|fuses?|cutouts?|reclosers?|recl?|sectionali\w+"
    r"|disconnect(or)?s?|isolators?|protecti\w+ devices?|(open )?ties?|open points?|nop|regulators?"
    r"|chaves?|seccionad\w+"
    r"|interrupt(or|eur)\w*|religador\w*|reconectador\w*|fusi[bv]\w+|disj\w+|\w*schalter|sicherung\w*",
    "transformers": r"\w*transform\w+( banks?| stations?)?|\w*trafo\w*|xfmrs?|xfrms?|xfr?s?|txf?s?|trf|dtr?s?|kiosks?"
    r"|secondary sub\w*|\w*netzstation\w*|hta bt|postes? (de )?distribution",
    "supports": r"\w*poles?|towers?|pylon\w*|\w*supports?|\w*structures?|struct|postes?|poteaux?|mast(s|e|en)?"
    r"|apoyos?|apoios?|torres?|estru[ck]?turas?",
    "sources": r"\w*sources?|src|ext(ernal)? (grid|net)s?|infeeds?|feeder (head|start)s?|[gb]sps?|slack|swing|ref"
    r"|supply points?|fontes?|fuentes?|einspeis\w+|cabeceras?",
    "plants": r"\w*plants?|generat\w+|gens?|power stations?|usinas?|central(es?)?|kraftwerk\w*",
    "substations": r"\w*substations?|subs?|subst\w*|sub stations?|ss|subesta\w+|stations?|umspann\w+|uw|\w*yards?"
    r"|postes? (electriques?|htb)|(power|hv) transformers?",
    "customers": r"\w*customers?|cust|meters?|consum\w+|client\w*|\w*loads?|(service|usage|delivery) (point|location)s?"
    r"|servicepoints?|premises?|kunden?|hausanschl\w+|abonn\w+|usuarios?|medidor\w*|cargas?|targets?|demand",
    "areas": r"areas?|municip\w+|districts?|count(y|ies)|parish(es)?|communes?|gemeinden?|boroughs?|wards?",
    "nodes": r"nodes?|bus(s?es|bars?)?|junctions?|nudos?|nodos?|barras?|knoten|noeuds?|vertices",
    "context": r"roads?|streets?|highways?|ruas?|calles?|strassen?|places|towns|villages|buildings?",
}
_OTHER = (
    r"\b(\w*lights?|\w*lighting|lamps?|water\w*|gas|sewers?|pipe\w*|tele\w+|fib(er|re)s?|trees?|parcels?|contours?|anno\w*"
    r"|labels?|rivers?|streams?|rail\w*|hydrants?|fences?|guys?|capacitors?|ducts?|conduits?|solar|pv|der|dg)\b"
)
_DROPS = r"\b(services?|drops?|acometidas?|rama(l|is)|branchements?)\b"
SECONDARY = r"\b(sec|secondar\w+|secund\w+|lv|bt|ns|low voltage|baja|baixa|basse|niederspannung\w*)\b"
ELECTRIC = (
    r"\b((?!cent)\w*lines?|\w*cables?|conductors?|circuits?|feeders?|spans?|primary|pri|[mhl]v|[mab]t|ht[ab]|oh|ug|overhead"
    r"|underground|grid|\w*power\w*|electr\w+|lineas?|linhas?|lignes?|\w*leitung\w*|\w*kabel|tramos?|trechos?|branch\w*)\b"
)
_FITS = {POLYGONS: ("sources", "plants", "substations", "transformers", "customers", "areas", "context", "damage")}
_KINDS = {
    "fuse": r"fus|cutout|sicherung",
    "recloser": r"recl|\brec\b|religador|reconectador",
    "sectionaliser": "sectionali",
}
_KINDS |= {"breaker": r"breaker|\b(cbs?|brk|bkr)\b|disj"}


def phrase(name: str) -> str:
    return " ".join(words(name))


def by_name(name: str, patterns: Mapping[str, str] = _NAMES) -> str:
    """The role of the last word that has one, since that is what `pole_transformers` are."""
    found = [
        (match.end(), -match.start(), role)
        for role, pattern in patterns.items()
        for match in re.finditer(rf"\b({pattern})\b", phrase(name))
    ]
    return max(found)[2] if found else ""


def first_guesses(look: Look) -> list[Guess]:
    """A layer's uses, as far as it tells them by itself. `plants` and `nodes` are settled among the other layers."""
    frame, named = look.frame, by_name(look.name)

    def guess(role: str, reason: str, **keys: object) -> list[Guess]:
        return [Guess(look, role, [f"{len(frame):,} row{'s' * (len(frame) != 1)}; {reason}."], dict(keys))]

    if look.source.file().suffix.lower() in RASTERS:
        role = by_name(look.name, _RASTER_NAMES)
        return [Guess(look, role or "dem", [f"A raster, taken as {role + ' by its name' if role else 'terrain'}."])]
    if (
        not named
        and look.shape in (NONE, POINTS)
        and not look.source.file().name.lower().endswith((".gdb", ".gdb.zip"))
    ):
        try:
            storms = [track.id for track in read_tracks(look.source, QuietNotes())]
            return [Guess(look, "track", [f"Storm tracks: {some(storms)}."])]
        except InputError:
            pass
    if look.error or not len(frame):
        return [Guess(look, "", [look.error or "It is empty."])]
    if is_pandapower(look.source.path):
        return guess("lines", "a pandapower net, which brings its own sources, switches and loads")
    if osm.is_osm(frame):
        return _tagged(look)
    if named not in ("damage", "weather") and look.shape != LINES and looks_like_log(frame):
        return guess("log", "taken as an outage log by its columns")
    if re.search(_OTHER, phrase(look.name)) and named in ("", "supports", "plants", "customers", "context"):
        return guess("", "by its name it is no part of the grid")
    if look.shape == LINES or (look.shape == NONE and end_columns(frame) and named not in _TWO_ENDED):
        if named in ("context", "damage") and not re.search(ELECTRIC, phrase(look.name)):
            return guess(named, f"taken as {named} by its name")
        if re.search(_DROPS, phrase(look.name)) and "in service" not in phrase(look.name):
            return [Guess(look, "", ["By its name it holds service drops, which are not modelled."], likely="lines")]
        found = guess("lines", f"taken as lines by their {'geometry' if look.shape == LINES else 'node ids'}")
        mixed = look.shape == LINES and (shapely.get_dimensions(frame.geometry.to_numpy()) == POINTS).any()
        return found + (_by_type(look) if mixed else [])
    if named in ("", "nodes") and (sorted_out := _by_type(look)):
        return [*sorted_out, *(guess("nodes", "nodes by its name") if named else [])]
    told = _by_columns(look)
    if named == "substations" and told == "transformers":
        return guess(told, "taken as distribution transformers by their ratings in kVA")
    if named and named in _FITS.get(look.shape, _NAMES) and (named != "areas" or look.shape == POLYGONS):
        kinds = [kind for kind, pattern in _KINDS.items() if re.search(pattern, phrase(look.name))]
        found = guess(named, f"taken as {named} by its name")
        if named == "switches" and len(kinds) == 1 and "switch" not in phrase(look.name):
            found[0].set("constants", kind=kinds[0])
        says = phrase(" ".join([look.name, *(end_columns(frame) or ())]))
        if named == "switches" and re.search(r"\b(ties?|open|nop)\b", says):
            found[0].set("constants", normally_open=True)
        return found
    if told and look.shape == POINTS:
        return guess(told, f"taken as {told} by their columns")
    return guess("", "neither its name nor its columns say what they are")


_TWO_ENDED = ("switches", "transformers")


def _by_columns(look: Look) -> str:
    frame = look.frame
    ratings = [frame[name] for name in frame if "kva" in words(name) and frame[name].dtype.kind in "iuf"]
    if any(rating.median() <= 2500 for rating in ratings if rating.notna().any()):
        return "transformers"
    state = next(column for column in COLUMNS["switches"] if column.name == "state")
    if any(plain(name) in state.maybe and holds(frame[name], state) for name in frame):
        return "switches"
    for role, telling in (
        ("switches", {"normally_open", "closed", "state"}),
        ("supports", {"material", "pole_class", "height_m", "pole_length_m"}),
        ("customers", {"customers"}),
    ):
        if telling & set(match_columns(frame.columns, COLUMNS[role])):
            return role
    return ""


def _tagged(look: Look) -> list[Guess]:
    """Substations and plants are settled as for any other layers."""
    found, power = [], look.frame["power"]
    large = osm.of_role(look.frame, "sources")
    for role in ("lines", "supports", "transformers", "switches"):
        if count := osm.of_role(look.frame, role).sum():
            found.append(Guess(look, role, [f"{count:,} features whose OpenStreetMap tags make them {role}."]))
    if (large & power.eq("substation")).any() or power.eq("plant").any():
        remark = "Its substations and plants, each taken to have power of its own. To narrow that, add 'where'."
        found.append(Guess(look, "sources", [remark]))
    return found or [Guess(look, "", ["Its OpenStreetMap tags name nothing that we read."])]


def _by_type(look: Look) -> list[Guess]:
    """One layer may hold several kinds of thing, with a column that says which each is."""
    best: list[Guess] = []
    for name, cells in look.texts.items():
        values = cells.dropna().unique()
        by_role = defaultdict(list)
        flagged = by_name(name) if len(values) == 2 and words(name)[:1] != ["ref"] else ""
        for value in values if len(values) <= 20 else ():
            if flagged in ("sources", "substations"):
                role = flagged if plain(value) in ("true", *YES_NO[True]) else ""
            else:
                role = (
                    by_name(value)
                    if re.search(r"typ|kind|class|categ|role|tipo|control|layer|folder", plain(name))
                    else ""
                )
            if role in ("sources", "plants", "substations", "transformers", "switches", "supports", "customers"):
                by_role[role].append(value)
        for role, kept in by_role.items():  # Beside `source`, a `conn_source` is something else.
            by_role[role] = [value for value in kept if len(words(value)) == 1 and role != "switches"] or kept
        found = [
            Guess(look, role, [f"Its rows with {name} = {some(kept)}, taken as {role}."], {"where": {name: kept}})
            for role, kept in by_role.items()
        ]
        best = max(best, found, key=len)
    for guess in (guess for guess in best if guess.role == "switches"):
        guess.set("columns", kind=next(iter(guess.keys["where"])))
    return best
