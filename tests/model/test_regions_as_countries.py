"""Which regions belong to a group of countries."""

import numpy as np
import pandas as pd
import pytest

import iodb
from iodb.model import countries


def doubled(regions, group):
    """The regions whose final demand a shock on the group doubles."""
    sectors, users = (pd.MultiIndex.from_product([regions, [label]]) for label in ("Shops", "Homes"))
    own = np.eye(len(regions))
    db = iodb.from_frames(Z=pd.DataFrame(own, sectors, sectors), Y=pd.DataFrame(3 * own, sectors, users))
    db.shock([{"matrix": "Y", "col_region": group, "type": "Percentage", "value": 1}], "more")
    return [region for (region, *_), total in db.matrix("Y", "more").sum().items() if total == 6]


def test_a_rest_of_the_world_is_in_no_group_and_needs_no_warning():
    rests = ["WF", "WWF", "WRL_REST", "FIGW1", "XAS", "RoW", "RoW Africa", "Rest of Asia-Pacific", "DISC"]
    assert doubled(["NZ", *rests], "Oceania") == ["NZ"]
    assert (countries.iso3("WF"), countries.iso3("WLF")) == (None, "WLF")


def test_what_is_left_of_a_group_or_a_country_is_told():
    with pytest.warns(iodb.DataWarning, match="no known country: Rest of EU, Lower Austria"):
        assert doubled(["France", "Rest of EU", "Lower Austria"], "EU") == ["France"]


def test_publishers_own_codes_count_among_countries():
    assert doubled(["CHN", "CN1", "CN2", "MX1", "CHL", "GER", "UKG"], "G20") == [
        "CHN",
        "CN1",
        "CN2",
        "MX1",
        "GER",
        "UKG",
    ]
    assert countries.groups(["ROM", "BGR", "TUR"])["EU"] == ["ROM", "BGR"]
    assert countries.groups(["NORD", "CENTRO", "SUD"]) == {}


@pytest.mark.parametrize(
    "name",
    [
        *("Inner Mongolia", "Indiana", "New Mexico", "New Jersey", "South Australia", "North India", "Ile-de-France"),
        *("Mexico City", "China - Beijing", "Europe minus France", "China and Hong Kong", "United Kingdom and Ireland"),
    ],
)
def test_a_part_of_a_country_or_several_is_no_country(name):
    assert countries.unrecognised([name]) == [name]


def test_countries_as_publishers_spell_them():
    spelt = {
        "Korea, Rep.": "KOR", "Hong Kong, China": "HKG", "Chinese Taipei": "TWN", "Turkey": "TUR", "UK": "GBR",
        "Iran (Islamic Republic of)": "IRN", "Cote d'Ivoire": "CIV", "Bosnia & Herzegovina": "BIH", "EL": "GRC",
        "The Netherlands": "NLD", "Viet Nam": "VNM", "Czech Rep.": "CZE", "South_Africa": "ZAF", "PRC": "CHN",
    }  # fmt: skip
    assert {name: countries.iso3(name) for name in spelt} == spelt
