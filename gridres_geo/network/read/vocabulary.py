"""What phrases and layer names say of a line, in English, Spanish, Portuguese, French and German."""

import re

from gridres_geo.io.columns import words

IN_SERVICE, PLANNED, ABANDONED, OUT_OF_SERVICE = "in service", "planned", "abandoned", "out of service"

_NOT = r"\b(not|non|no|nao|nicht|pas)\b ?"
_UNDERGROUND = (
    r"\b(ug|u g|ugc|ugl|ugr?nd|ugrd|undg\w*|urd|under ?(ground|gnd|grd|water|sea)\w*|buried|subsea|sub ?marin\w*|ducted"
    r"|ls[amb]t|subt|subterr\w*|subaqu\w*|soterr\w*|enterr\w*|sout|souterr\w*|sous marin\w*|unterird\w*|erdverl\w*"
    r"|\w*(erd|see)kabel\w*)\b"
)
_OVERHEAD = (
    r"\b(oh|o h|ohl|ohc|ovhd?|over ?head\w*|above ?ground|aer|aeri\w+|aere\w+|aero|spacer|la[amb]t|torsad\w*|oberird\w*"
    r"|\w*freil\w*|\w*luftkabel\w*)\b"
)
_CABLE = r"\b(cables?|\w*kabel\w*)\b"

_GONE = (
    r"\b(aband\w*|retir\w*|remov\w*|decommis\w*|dismant\w*|desmant\w*|demol\w*|demont\w*|disused|des?a[ck]?tiv\w*"
    r"|stillgel\w*|\w*rue?ckge?bau\w*|abgebaut|depose\w*|de baja|cancel\w*)"
)
_TO_COME = (
    r"\b(plan(?!t)\w*|geplant\w*|propos\w*|propues\w*|proje[ck]?t\w*|proyect\w*|prevu\w*|previst\w*|futur\w*"
    r"|pending|to be|construction|construccion|construcao|im bau|design\w*|permitting|preliminary)\b"
)
_CHANGE = r"\b(upgrad|replac|rebuil|reconduct|refurb|outage|maint)"
_IDLE = (
    r"\b(ina[ck]?ti[vf]\w*|oos|out of|de ?energi\w*|desenergi\w*|disconnected|idle|mothball\w*|dead|offline|fuera de"
    r"|fora de|hors|ausser)\b"
)
_LIVE = (
    r"\b(exist\w*|a[ck]?ti[vf]\w*|opera\w*|energi[sz]\w*|installed|instalad\w*|built|constructed|live|servi[cz]\w*"
    r"|exploitation|betrieb|bestand\w*|commissioned|in use|online|ok|normal)\b"
)


def placement_of(text: str, by_cable: bool = True) -> str | None:
    """Where both are named the line is overhead, which is the cautious reading.

    >>> [placement_of(text) for text in ("AC; UNDERGROUND", "PriUGLine", "câble aérien", "MS-Kabel", "non enterré")]
    ['underground', 'underground', 'overhead', 'underground', 'overhead']
    """
    phrase = " ".join(words(text))
    if re.search(f"{_NOT}({_OVERHEAD})", phrase):
        return "underground"
    if re.search(f"{_OVERHEAD}|{_NOT}({_UNDERGROUND})", phrase):
        return "overhead"
    return "underground" if re.search(f"{_UNDERGROUND}|{_CABLE}" if by_cable else _UNDERGROUND, phrase) else None


def placement_by_name(name: str) -> str | None:
    """As a layer's or a folder's name says it.

    >>> [placement_by_name(name) for name in ("lv_cables", "Cable_Routes_2024", "Cable_Beach_lines")]
    ['underground', 'underground', None]
    """
    is_place = re.search(
        r"\bcables? (?!lines?|segments?|routes?|net|[lmh]v|[bmh]t|hta|\d)\w+ .*(lines?|feeders?)", " ".join(words(name))
    )
    return placement_of(name, by_cable=not is_place)


def status_by_name(name: str) -> str | None:
    """A project, a design or a plan in a layer's name is as often the user's own piece of work."""
    found = status_of(re.sub(r"\b(projec?ts?|projekt|proyecto|designs?|plans?|planung)\b", "", " ".join(words(name))))
    return None if found == IN_SERVICE else found


def status_of(text: str) -> str | None:
    """A line that is only to be removed or rebuilt still carries power.

    >>> [status_of(text) for text in ("Proposed Install", "Proposed Remove", "HORS SERVICE", "Abandonada", "B7")]
    ['planned', 'in service', 'out of service', 'abandoned', None]
    """
    phrase = " ".join(words(text))
    if re.search(_TO_COME, phrase):
        return IN_SERVICE if re.search(f"{_GONE}|{_CHANGE}|exist", phrase) else PLANNED
    if re.search(_GONE, phrase):
        return ABANDONED
    if re.search(f"{_IDLE}|{_NOT}(\\w+ )?({_LIVE})", phrase):
        return OUT_OF_SERVICE
    return IN_SERVICE if re.search(_LIVE, phrase) else None
