"""The usual names of an address list's columns."""

from collections.abc import Iterable

from geohfc.sources.files.table import name_key
from geohfc.sources.files.words import words_of

_NAMES = {  # As `name_key` spells them, likeliest first.
    "lon": "longitude lon long lng langengrad laengengrad longitud lengtegraad долгота",
    "lat": "latitude lat breitengrad latitud breedtegraad широта",
    "x": "x xcoord xcoordinate pointx coordx easting eastings east rechtswert ostwert gkode xpos",
    "y": "y ycoord ycoordinate pointy coordy northing northings north hochwert nordwert gkodn ypos",
    "geometry": "wkt geometry geom thegeom wktgeom wkbgeometry shape geoshape georeference point "
    "location",
    "latlon": "latlon latlong latlng latitudelongitude geopoint geopoint2d coordinates coords gps "
    "location",
    "address": "fulladdress fulladdr fulladd addrfull addressfull addresslabel address "
    "siteaddress siteaddr situsaddress situsaddr situs streetaddress propertyaddress propaddr "
    "serviceaddress completeaddress singlelineaddress addressline1 address1 addr adresse adres "
    "anschrift direccion indirizzo endereco osoite adress адрес",
    "number": "addnofull housenumber addrhousenumber addnumber addressnumber addrnum addrnumber "
    "addnum addressnum housenum houseno housenbr hsenum hsenbr streetnumber streetnum streetno "
    "stnumber stnum strnum civicnumber civicno numberfirst buildingnumber paostartnumber san "
    "hausnummer hausnr hnr huisnummer husnummer husnr numero number num nr дом",
    "number_suffix": "addnumsuf addrnsfx addrnumsuf addressnumbersuffix numberfirstsuffix "
    "housenumbersuffix numbersuffix numsuffix housesuffix paostartsuffix rep suffixe huisletter "
    "hausnummerzusatz zusatz adz",
    "street_direction": "stpredir stnpredir predir predirection predirectional prefixdir "
    "streetpredir streetprefix stprefix streetdir stdir prd prefix dir",
    "street_prefix": "stpretyp stnpretyp pretype prefixtype typevoie tipovia",
    "street": "stnamfull fullstreetname fullstreet streetfull fullstname street addrstreet "
    "streetname stname strname streetnam roadname rdname thoroughfare thoroughfarename "
    "streetdescription nomvoie voienom libellevoie voie rue strasse strassenname straat "
    "straatnaam openbareruimte vejnavn katu kadunnimi calle via ulica улица road rd",
    "street_type": "stpostyp stnpostyp posttype streettype streettypecode sttype strtype roadtype "
    "suftype suffixtype streetsuffix stsuffix sts suffix type",
    "street_suffix": "stposdir stnposdir postdir postdirection postdirectional sufdir suffixdir "
    "streetpostdir pod streetsuffix streetsuffixcode",
    "unit": "unit unitnum unitnumber unitno unitid addrunit apt apartment aptnum flat flatnumber "
    "suite subbuildingname",
    "homes": "homes dwellings dwellingunits households housingunits livingunits livunits livunit "
    "resunits unitsres residentialunits units unitcount unitcnt numunits nounits noofunits "
    "numberofunits totalunits unitstotal homespassed homecount numhomes numberofhomes "
    "dwellingcount numdwellings numberofdwellings hhcount buildingflats flats apartments "
    "logements nblogements nblog nombredelogements wohneinheiten wohnungen haushalte woningen "
    "viviendas asunnot квартир",
    "home_id": "",
    "postcode": "postcode postalcode zip zipcode zip5 addrpostcode codepostal codepost plz "
    "postleitzahl postnr postinumero",
    "city": "city addrcity town posttown postcomm postcity municipality incmuni localityname "
    "locality suburb nomcommune communenom commune ville ort stadt woonplaats город",
}
USUAL_NAMES = {role: tuple(map(name_key, names.split())) for role, names in _NAMES.items()}
STREET_PARTS = ("street_direction", "street_prefix", "street", "street_type", "street_suffix")
LOCATORS = (("lon", "lat"), ("x", "y"), ("geometry",), ("latlon",))
"""The sets of roles that can place a row, best first."""

_ALL_NAMES = frozenset(name for names in USUAL_NAMES.values() for name in names)


def is_usual_name(name: str) -> bool:
    """Tell whether a cell reads like the name of a column that has a role."""
    if len(name) > 40:
        return False
    return name_key(name) in _ALL_NAMES or bool({*words_of(name)} & {"latitude", "longitude"})


def is_our_own(columns: Iterable[str]) -> bool:
    """Tell a premises layer that geohfc wrote. Its rows have been sifted and stacked already."""
    return {"homes", "homes_sour"} <= {name[:10] for name in columns}  # as a shapefile cuts them


def locates(columns: Iterable[str], *, points: bool) -> bool:
    """Tell whether some columns are named as those that hold shapes, or else points, are."""
    keys = {*map(name_key, columns)}
    groups = LOCATORS if points else [("geometry",)]
    return any(all(keys.intersection(USUAL_NAMES[role]) for role in group) for group in groups)
