"""Tell, by its name and columns, which layer, sheet or folder of a file an input is after."""

import re

import numpy as np
import shapely

from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.row_filters import tallied
from geohfc.sources.files.table import Request, Table, counted, each_distinct
from geohfc.sources.files.vocabulary import Words, words_of

_NAMES = {
    "addresses": words.ADDRESS | words.HOME,
    "area": words.AREA,
    "avoid": Words("avoid* no_go exclu* keep_out wetland* protected"),
    "buildings": words.BUILDING,
    "census": Words("census tract* block* iris"),
    "existing": words.ROUTE,
    "lots": words.LOT,
    "onu_sites": Words("onu* node* site* cabinet*"),
    "poles": words.POLE,
    "streets": Words("road* street streets center_line* centre_line* voirie troncon* *strasse*"),
}
_KIN = {
    "addresses": ("buildings", "lots", "streets", "census"),  # Folders of homes go by street too.
    "area": ("census", "lots"),
    "avoid": ("area", "buildings", "lots", "census"),
    "census": ("area",),
    "existing": ("poles",),
}


def fitness(name: str, option: str) -> int:
    """Return 1 for a name that says what an input wants, -1 for one that says else, or 0."""
    if option in _NAMES and _NAMES[option].said_in(name):
        return 1
    kin = (option, *_KIN.get(option, ()))
    others = [names for other, names in _NAMES.items() if other not in kin]
    if option in ("existing", "streets"):
        others.append(words.DRAFTING)
    if option in ("addresses", "poles"):
        others.append(words.EQUIPMENT)
    return -any(names.said_in(name) for names in others)


def without_strangers(table: Table, request: Request) -> Table:
    """Leave out the KML folders or drawing layers of other things, and name those in doubt."""
    if table.group is None or table.shapes is None:
        return table
    names = table.text(table.group)
    suitable = np.isin(shapely.get_dimensions(table.shapes), request.dimensions)
    suitable |= (2 in request.dimensions) & shapely.is_closed(table.shapes)
    fits = each_distinct(lambda name: fitness(name, request.option), names).astype(int)
    if not (suitable & (fits >= 0)).any():
        return table
    strange = fits < 0
    flag = f'To read one alone, name it: "{re.sub(r" [(].*", "", table.name)}#NAME".'
    if (strange & suitable).any():
        request.report.warn(
            f"{table.name}: left out {counted((strange & suitable).sum(), table.row_word)} whose "
            f"{table.group} is {tallied(names[strange & suitable])}, as other things than "
            f"{request.option.replace('_', ' ')}. {flag}"
        )
    used = suitable & ~strange
    if len(set(map(words_of, names[used]))) > 1 and (fits[used] == 0).any():
        request.report.warn(
            f"{table.name}: took every {table.group} of {tallied(names[used])} as "
            f"{request.option.replace('_', ' ')}. {flag}"
        )
    return table.kept(~strange)
