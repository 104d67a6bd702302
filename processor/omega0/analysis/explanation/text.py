"""A pixel's account in plain words."""

import shlex
from collections.abc import Iterator
from typing import Any

from omega0.product.provenance import method_caption
from omega0.product.schema import schema

Account = dict[str, Any]

_ORIGINS = {
    "primary": "the primary",
    "constant": "a constant (inputs.constants)",
    "retrieved": "retrieved, in place of the input",
}


def in_words(account: Account) -> str:
    """What ``explain`` found, as paragraphs."""
    parts = (_value, _budget, _cautions) if account["retrieved"] else (_reasons,)
    paragraphs = ("\n".join(part(account)) for part in (_place, *parts, _inputs))
    return "\n\n".join(filter(None, paragraphs))


def _place(account: Account) -> Iterator[str]:
    pixel, algorithm = account["pixel"], account["algorithm"]
    if account["simulated"]:
        yield "These data are SIMULATED, not measured."
    if not pixel["covers_place"]:
        yield "The product does not cover that place."
    when = pixel["time"] or "at an unknown time"
    index = ", ".join(f"{name} {number}" for name, number in pixel["index"].items())
    yield (
        f"The nearest pixel ({index}) is {pixel['distance_km']:,.1f} km away, at "
        f"{pixel['latitude']:.3f},{pixel['longitude']:.3f}, seen {when}."
    )
    if pixel["pixels_at_place"] > 1:
        yield f"Of {pixel['pixels_at_place']} that are as near, it has the highest qa_value."
    method = method_caption(algorithm["name"] or "not recorded", algorithm["aerosol_model"])
    yield f"Algorithm: {method} (omega0 {algorithm['omega0_version']})."


def _value(account: Account) -> Iterator[str]:
    nm = account["wavelength_nm"]
    yield f"SSA at {nm} nm is {_with_error(account)} (one sigma)" + (
        "." if account["aod"] is None else f", for an optical depth of {account['aod']:.2f}."
    )
    others = [each for each in account["spectrum"] if each["wavelength_nm"] != nm]
    if others:
        yield (
            "At " + "; at ".join(f"{e['wavelength_nm']} nm {_with_error(e)}" for e in others) + "."
        )
    if account["prior_share"] is None:
        yield "The product does not record how much of that is prior."
    else:
        prior = account["ssa_prior"]
        yield (
            f"{account['prior_share']:.0%} of it is prior and "
            f"{account['ssa_averaging_kernel']:.0%} measurement."
            + ("" if prior is None else f" The prior alone gives {prior:.3f}.")
        )
    if kind := account["aerosol_type"]:
        chance = account["aerosol_type_probability"]
        yield f"The likeliest aerosol type is {kind}" + (f" ({chance:.0%})." if chance else ".")


def _with_error(values: Account) -> str:
    sigma = values["ssa_uncertainty"]
    return f"{values['ssa']:.3f} ± {'unknown' if sigma is None else format(sigma, '.3f')}"


def _budget(account: Account) -> Iterator[str]:
    if account["budget"]:
        yield "The uncertainty comes from (one sigma, and share of the variance):"
    for term in account["budget"]:
        yield (
            f"  {term['ssa_uncertainty']:.4f}  {term['variance_share']:4.0%}  "
            f"{term['meaning']} ({term['source']})"
        )


def _cautions(account: Account) -> Iterator[str]:
    limit = schema().recommended_qa_value
    verdict = "fit for use" if account["qa_value"] >= limit else f"below the recommended {limit}"
    ending = " Cautions:" if account["flags"] else " No flag is set."
    yield f"qa_value is {account['qa_value']:g}: {verdict}.{ending}"
    for flag in account["flags"]:
        yield f"  {flag['name']}: {flag['meaning'] or 'This omega0 does not know that flag.'}"


def _reasons(account: Account) -> Iterator[str]:
    yield "This pixel has no SSA."
    for reason in account["reasons"]:
        yield f"  {reason['flag']}: {reason['rule']}"
        if settings := " ".join(f"--set {shlex.quote(each)}" for each in reason["settings"]):
            yield f"    To admit it, run with {settings}"
        if reason["advice"]:
            yield f"    {reason['advice']}"


def _inputs(account: Account) -> Iterator[str]:
    yield "Inputs:"
    width = max((len(each["name"]) for each in account["inputs"]), default=0)
    for each in account["inputs"]:
        units = "" if each["units"] == "1" else f" {each['units']}"
        value = "missing" if each["value"] is None else f"{each['value']:.4g}{units}"
        yield f"  {each['name']:{width}}  {value:13}  {_origin(each)}".rstrip()
    unknown = any(each["value"] is not None and not each["origin"] for each in account["inputs"])
    if account["input_files"]:
        yield "Made from:" if unknown else f"The primary is {account['input_files'][0]['name']}"
    for file in account["input_files"] if unknown else ():
        yield f"  {file['name']} ({file['role']}, {file['reader']})"


def _origin(given: Account) -> str:
    if given["value"] is None:
        return ""
    if given["origin"] in _ORIGINS:
        return _ORIGINS[given["origin"]]
    age = given["age_minutes"]
    return (given["file"] or "source not recorded") + (
        "" if age is None else f", {abs(age):.0f} min from the overpass"
    )
