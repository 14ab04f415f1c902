"""The BDGD, which every Brazilian distributor files with ANEEL: its layers and its codes are a standard."""

from collections.abc import Sequence
from typing import Any

from gridres_geo.cli.survey.look import Guess, Look

_KV = {41: 11.4, 42: 11.9, 43: 12, 44: 12.6, 45: 12.7, 46: 13.2, 49: 13.8, 53: 14.4, 55: 15, 59: 21, 61: 22, 62: 23}
_KV |= {63: 23.1, 65: 24, 67: 25, 71: 33, 72: 34.5}
_DEVICES = {"22": "fuse", "29": "breaker", "32": "recloser"}
_MATERIALS = {"CO": "concrete", "ME": "wood", "AC": "steel"}
_LEFT_OUT = {
    "SSDBT": ("lines", "Low-voltage spans. The study is of the medium voltage, with customers on their transformers."),
    "SSDAT": ("lines", "High-voltage spans. The study starts at the feeders' heads."),
    "SUB": ("substations", "The yards' outlines. The feeders' heads are the sources."),
    "UCMT": (
        "customers",
        "Customers at medium voltage, who have no transformer of the utility's. They are not counted.",
    ),
    "CONJ": ("areas", "ANEEL's reporting areas."),
}


def is_bdgd(looks: Sequence[Look]) -> bool:
    return {"SSDMT", "CTMT"} <= {look.name.upper() for look in looks if "COD_ID" in look.frame}


def bdgd_guesses(looks: Sequence[Look]) -> list[Guess]:
    feeders = next(look for look in looks if look.name.upper() == "CTMT")
    return [_guess(look, feeders) for look in looks]


def _guess(look: Look, feeders: Look) -> Guess:
    name = look.name.upper().removesuffix("_TAB")

    def guess(role: str, what: str, **columns: tuple[str, ...]) -> Guess:
        found = {ours: next((name for name in theirs if name in look.frame), None) for ours, theirs in columns.items()}
        keys = {"columns": {ours: theirs for ours, theirs in found.items() if theirs}}
        return Guess(look, role, [f"{len(look.frame):,} rows; by the BDGD standard, {what}."], keys)

    def codes(found: Guess, ours: str, theirs: str, meaning: Any) -> None:
        if theirs in look.texts:
            found.set("columns", **{ours: theirs})
            found.set(
                "values", **{ours: {code: meaning(code) for code in sorted(look.texts[theirs].dropna().unique())}}
            )

    if look.error or not len(look.frame):
        return Guess(look, "", [look.error or "It is empty."])
    if name == "SSDMT":
        found = guess("lines", "the medium-voltage spans")
        codes(found, "placement", "TIP_INST", lambda code: "underground" if "SUB" in code else "overhead")
        stated = zip(feeders.texts["COD_ID"], feeders.texts.get("TEN_NOM", ()), strict=False)
        kv = {feeder: _KV[int(code)] for feeder, code in stated if code and code.isdigit() and int(code) in _KV}
        if len(set(kv.values())) == 1:
            found.set("constants", voltage_kv=next(iter(kv.values())))
        elif kv:
            codes(found, "voltage_kv", "CTMT", lambda feeder: kv.get(feeder, "unknown"))
    elif name == "CTMT":
        found = guess("sources", "the feeders' heads", node=("PAC_INI", "PAC"))
    elif name == "PONNOT":
        found = guess("supports", "poles and other points. Their heights and strengths are codes, and are not read")
        materials = [code for code in look.texts["MAT"].dropna().unique() if code != "0"] if "MAT" in look.texts else []
        if materials:  # Points without one are taps in mid-air.
            found.keys["where"] = {"MAT": sorted(materials)}
            codes(found, "material", "MAT", lambda code: _MATERIALS.get(code, "unknown"))
    elif name == "UNSEMT":
        found = guess("switches", "the medium-voltage switches", remote=("TLCD",))
        codes(found, "normally_open", "P_N_OPE", lambda code: code == "A")
        codes(found, "kind", "TIP_UNID", lambda code: _DEVICES.get(code, "switch"))
    elif name == "UNREMT":
        found = guess("switches", "voltage regulators, which link two nodes")
    elif name in ("UNTRMT", "UNTRD"):
        found = guess("transformers", "the distribution transformers", node=("PAC_1",))
    elif name == "UCBT":
        found = guess("customers", "the low-voltage customers", key=("UNI_TR_MT", "UNI_TR_D"))
    else:
        likely, why = _LEFT_OUT.get(name, ("", "A table of the BDGD that the study does not need."))
        found = Guess(look, "", [why], {"columns": {"node": "PAC"}} if name == "UCMT" else {}, likely)
    return found
