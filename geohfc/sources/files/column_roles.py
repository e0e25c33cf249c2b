"""Which column of an address list plays which role."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress

from geohfc.core.errors import InputError
from geohfc.core.wording import listed
from geohfc.sources.files.geocoding import DIRECTIONS, STREET_TYPES, short_form
from geohfc.sources.files.table import Table, name_key
from geohfc.sources.files.vocabulary import Words, words_of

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
    "hausnummer hausnr hnr huisnummer husnummer husnr numero number num nr дом "
    "deinr adrnumber hnummer hsnr huisnr nummer civico numer nro",
    "number_suffix": "addnumsuf addrnsfx addrnumsuf addressnumbersuffix numberfirstsuffix "
    "housenumbersuffix numbersuffix numsuffix housesuffix paostartsuffix rep suffixe huisletter "
    "hausnummerzusatz zusatz adz hnrzusatz bokstav esponente",
    "street_direction": "stpredir stnpredir predir predirection predirectional prefixdir "
    "streetpredir streetprefix stprefix streetdir stdir prd prefix dir",
    "street_prefix": "stpretyp stnpretyp pretype prefixtype typevoie tipovia",
    "street": "stnamfull fullstreetname fullstreet streetfull fullstname street addrstreet "
    "streetname stname strname streetnam roadname rdname thoroughfare thoroughfarename "
    "streetdescription nomvoie voienom libellevoie voie rue strasse strassenname straat "
    "straatnaam openbareruimte vejnavn katu kadunnimi calle via ulica улица road rd "
    "str stnlabel openbareruimtenaam adressenavn gatunamn nombrevia odonimo logradouro",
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
    "postleitzahl postnr postinumero postplz dplz4 postnummer",
    "city": "city addrcity town posttown postcomm postcity municipality incmuni localityname "
    "locality suburb nomcommune communenom commune ville ort stadt woonplaats город "
    "postonm dplzname woonplaatsnaam poststed",
}
USUAL_NAMES = {role: tuple(map(name_key, names.split())) for role, names in _NAMES.items()}
STREET_PARTS = ("street_direction", "street_prefix", "street", "street_type", "street_suffix")
LOCATORS = (("lon", "lat"), ("x", "y"), ("geometry",), ("latlon",))
"""The sets of roles that can place a row, best first."""
_ALL_NAMES = frozenset(name for names in USUAL_NAMES.values() for name in names)
SITE = Words("situs site prop property premise* physical phys loc location service svc lage")
"""In a column's name, that it tells where the home is."""
OWNER = Words("own owner* mail* ml billing bill tax_payer contact agent proprietaire eigentumer")
"""In a column's name, that it tells where letters go."""
_AXIS_WORDS = {
    "lon": {"lon", "long", "lng", "longitude"},
    "lat": {"lat", "latitude"},
    "x": {"x", "easting"},
    "y": {"y", "northing"},
}
_SHAPE = re.compile(
    r"(?i)(srid=\d+;)?(multi|point|line|polygon|geometry|curve|compound|circular)"
    r"|0[01][0-9a-f]{40}|\{"
)
_PAIR = re.compile(r"[(\[]?\s*[-+]?\d+[.,]\d+\s*[,; ]\s*[-+]?\d+[.,]\d+\s*[)\]]?")
_TESTS: dict[str, Callable[[str], object]] = {
    # For names that other things go by too: most values must pass.
    "geometry": _SHAPE.match,
    "latlon": _PAIR.fullmatch,
    "street_direction": lambda text: short_form(text) in DIRECTIONS,
    "street_type": lambda text: short_form(text) in STREET_TYPES,
    "street_suffix": lambda text: short_form(text) in DIRECTIONS,
}
_SURE_TYPES = USUAL_NAMES["street_type"][:6]
_LOCATING = {role for group in LOCATORS for role in group}


def is_usual_name(name: str) -> bool:
    """Tell whether a cell reads like the name of a column that has a role."""
    if len(name) > 40:
        return False
    return name_key(name) in _ALL_NAMES or bool({*words_of(name)} & {"latitude", "longitude"})


def is_our_own(columns: Iterable[str]) -> bool:
    """Tell a premises layer that geohfc wrote. Its rows have been filtered and stacked already."""
    return {"homes", "homes_sour"} <= {name[:10] for name in columns}  # as a shapefile cuts them


def locates(columns: Iterable[str], *, points: bool) -> bool:
    """Tell whether some columns are named as those that hold shapes, or else points, are."""
    keys = {*map(name_key, columns)}
    groups = LOCATORS if points else [("geometry",)]
    return any(all(keys.intersection(USUAL_NAMES[role]) for role in group) for group in groups)


def named_roles(named: Mapping[str, str]) -> dict[str, str]:
    """Return what --column says, by role. A role that is named as "" has no column."""
    named = {role.strip().lower(): name.strip() for role, name in named.items()}
    for role in named.keys() - USUAL_NAMES.keys():
        raise InputError(f"--column: {role!r} is not a role. Use {', '.join(USUAL_NAMES)}.")
    return named


def assign_roles(table: Table, named: Mapping[str, str]) -> dict[str, str]:
    """Return the column of each role: as in `named_roles`, or else by its usual names.

    Of the `LOCATORS`, only the best set is kept.
    """
    roles = {role: table.column(name, f"--column {role}") for role, name in named.items() if name}
    for role in USUAL_NAMES:
        if role not in named and role not in _LOCATING and (found := find_role(table, role, roles)):
            roles[role] = found
    roles |= _locator(table, named, roles)
    if "address" not in named and "number" not in roles and _holds_only_numbers(table, roles):
        roles["number"] = roles.pop("address")
    return roles


def locator_roles(table: Table) -> dict[str, str]:
    """Return the columns that place the rows of a table that is no address list."""
    return _locator(table, {}, {})


def spare_locators(table: Table, taken: Collection[str]) -> Iterator[dict[str, str]]:
    """Yield each further set of columns that could place the rows."""
    used = {column: column for column in taken} | {c: c for c in table.cells if OWNER.named_in(c)}
    for group in LOCATORS * 2:
        with suppress(InputError):
            found = {role: column for role in group if (column := find_role(table, role, used))}
            if len(found) == len(group):
                used |= {column: column for column in found.values()}
                yield found


def _locator(table: Table, named: Mapping[str, str], roles: Mapping[str, str]) -> dict[str, str]:
    asked = [group for group in LOCATORS if any(named.get(role) for role in group)]
    if len(asked) > 1:
        raise InputError("--column: name just one of lon and lat, x and y, geometry, or latlon.")
    if not asked and table.has_shapes:
        return {}
    half = None
    for group in asked or [group for group in LOCATORS if not named.keys() & set(group)]:
        found = {role: roles.get(role) or find_role(table, role, roles) for role in group}
        present = {role: column for role, column in found.items() if column}
        if len(present) == len(group):
            return present
        if present and (asked or any(map(is_usual_name, present.values()))):
            half = half or (*present.values(), *(found.keys() - present.keys()))
    if half:
        raise InputError(
            f"{table.name} has the column {half[0]!r} but no {half[1]} with values to go with it. "
            f"Name it with --column {half[1]}=NAME. The columns are {listed(table.cells, 40)}."
        )
    return {}


def find_role(table: Table, role: str, roles: Mapping[str, str]) -> str | None:
    """Return the likeliest column for a role, among those that have none of `roles`."""
    free = [str(c) for c in table.cells if c not in roles.values() and not OWNER.named_in(c)]
    keys = {column: name_key(re.sub(r"_\d$|\(.*\)", "", column)) for column in free}
    # SITUS_ZIP is the home's, where a plain ZIP beside it may be the owner's.
    of_site = {} if role == "homes" else {c: _without_site(c) for c in free if SITE.named_in(c)}
    groups = [
        [column for column in spellings if spellings[column] == key]
        for spellings in (of_site, keys)
        for key in USUAL_NAMES[role]
    ]
    groups.append([column for column in free if _names_axis(table, column, role)])
    for group in groups:
        fitting = [column for column in group if _fits(table, role, column)]
        is_vital = role in (*_AXIS_WORDS, "homes") and len(fitting) > 1
        if is_vital and len({tuple(table.text(column)) for column in fitting}) > 1:
            raise InputError(
                f"{table.name}: the columns {listed(fitting)} could each be {role}, and they "
                f"differ. Choose one, as in --column {role}={fitting[0]}."
            )
        if fitting:
            return fitting[0]
    return None


def _without_site(column: str) -> str:
    rest = "".join(word for word in words_of(column) if not SITE.named_in(word))
    # "Site number" is an id, "NumProp" a count, and "Property type" no street's.
    return "" if rest in ("number", "num", "nr", "type") else rest


def _names_axis(table: Table, column: str, role: str) -> bool:
    """Tell a column such as GPS_LAT from LAT_LON, and from LONG_NAME."""
    axes = [axis for axis, words in _AXIS_WORDS.items() if words.intersection(words_of(column))]
    if axes != [role]:
        return False
    values = table.sample(column)
    return 2 * sum(not re.search(r"[^\W\d]{2}", value) for value in values) > len(values)


def _fits(table: Table, role: str, column: str) -> bool:
    values = table.sample(column)
    if role in _AXIS_WORDS:
        return any(re.search("[1-9]", value) for value in values)
    if role == "street" and name_key(column) == "str":  # or else a section, township and range
        return 2 * sum(bool(re.search(r"[^\W\d]{4}", value)) for value in values) > len(values)
    if role in _TESTS and name_key(column) not in _SURE_TYPES:
        return 2 * sum(bool(_TESTS[role](value)) for value in values) > len(values)
    return bool(values) or any(table.text(column))


def _holds_only_numbers(table: Table, roles: Mapping[str, str]) -> bool:
    """Tell whether the address column is, as in some county files, just the house number."""
    if "address" not in roles or "street" not in roles:
        return False
    values = table.sample(roles["address"])
    return not any(re.search(r"[^\W\d]{4}|\d \w\w", text) for text in values)
