"""What planners' files call things, in English and in the languages of the large registers."""

import re
from functools import cached_property, lru_cache

from geohfc.sources.files.table import fold

_NEGATIONS = r"(?:non|not|no|nicht|kein|niet|geen|ei|sans|sin)"
YES = frozenset({"yes", "y", "true", "t", "1", "x", "oui", "ja", "j", "si", "vrai", "wahr"})
NO = frozenset({"no", "n", "false", "f", "0", "non", "nein", "nee", "faux", "falsch"})


@lru_cache(maxsize=10_000)
def words_of(text: str) -> tuple[str, ...]:
    """Return the words of a name such as ``AddrType_2``, without case, accents or digits."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:200])
    return tuple(re.findall(r"[^\W\d_]+", fold(parted)))


class Words:
    """Words that mean much the same. In one, ``*`` is any letters, and ``_`` a space or none."""

    def __init__(self, *lists: str) -> None:
        self._entries = " ".join(lists)
        choices = "|".join(self._entries.split()).replace("*", r"\w*").replace("_", " ?")
        self._choices = choices or "(?!)"

    # Compiled when first used: there are a hundred lists, and most runs read no table.
    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(rf"(\b{_NEGATIONS} ?)?\b(?:{self._choices})\b")

    @cached_property
    def _joined(self) -> re.Pattern[str]:
        return re.compile(rf"\b{_NEGATIONS}(?:{self._choices})\b")

    def __or__(self, other: "Words") -> "Words":
        return Words(self._entries, other._entries)

    def said_in(self, text: str) -> bool:
        """Tell whether a text has one of the words, and not after "non" or "not"."""
        return any(not found[1] for found in self._pattern.finditer(" ".join(words_of(text))))

    def denied_in(self, text: str) -> bool:
        """Tell whether a text has one of the words after "non" or "not"."""
        spaced = " ".join(words_of(text))
        return any(f[1] for f in self._pattern.finditer(spaced)) or bool(
            self._joined.search(spaced)
        )

    def named_in(self, text: str) -> bool:
        """Tell whether a name has one of the words. In a name, "no" is a number."""
        return self._pattern.search(" ".join(words_of(text))) is not None

    def is_all_of(self, text: str) -> bool:
        """Tell whether a text is one of the words, and no more."""
        found = self._pattern.fullmatch(" ".join(words_of(text)))
        return found is not None and not found[1]

    def struck_from(self, text: str) -> str:
        """Return the words of a text but for these."""
        return self._pattern.sub("", " ".join(words_of(text)))


# Names of columns.
STATE_FIELDS = Words(
    "*status* stat statut estado stato etat zustand tila life_cycle* *lifecycle condition stage",
    "disposition validity sts avct avancement toestand situacao situacion",
)
THEME_FIELDS = Words("theme thema feat*_cod* fcode object_type objektart objart descriptive_group")
"""Columns by which a topographic map tells buildings from all else."""
END_FIELDS = Words(
    "retired retire demoli* end_date date_end end_life* valid_to deleted removed abandon*",
    "eind_registratie eindregist object_eind_tijd termination_date endet",
)
"""Columns of the dates on which things ended."""
SPELLS = Words("warrant* guarantee construct* install* work* project* support maint* inspect*")
"""What may have an end date while the thing stands."""
KIND_FIELDS = Words(
    "*type *typ typ* tipo *tyyppi *class* *klasse kind categor* cat *kategorie *use usage* uso",
    "*nutzung* gebruik* kaytto* luokka lu luc func* *funktion nature occupancy occ rdi rbdi fcode",
    "objektart feature feat_code layer folder",
)
FLAG_FIELDS = Words("*flag *flg is ind indicator eligible include* exclude* in_scope")
ASIDE_FIELDS = Words(
    "source* src position* placement accura* precision confidence match* geo* quality method",
    "owner* own mail* customer* cust account* subscri* billing tenant edit* creat* updat* user",
    "note* comment* remark* url link zon* roof* heat* wall* style material surface pave* bike*",
    "bicycle sidewalk* curb* speed* one_way unit_type city town localit*",
    "suburb municipal* village borough region province libelle ort* kunta area side parity",
    "county country district ward",
    "neighbo* school* postal zip* commune",
)
"""Columns that tell of something other than the thing itself, such as its owner or its source."""
NAME_FIELDS = Words("*name* *nam nom label alias street* addr* adres* voie title")

# Whether a thing is there.
_ALSO_PRESENT = Words(
    "approved live operation* operating as_built constructed installed complete* open occupied",
    "assigned verified available spare en_service bestehend bestand in_betrieb in_gebruik",
    "uitgegeven aangewezen verbouwing bouw_gestart gultig vigente kaytossa ok",
    "existant* existente* bestaand vorhanden installe",
)
IN_USE = Words("activ* actif aktiv* current existing exists valid in_use in_service built")
PRINCIPAL = Words("principal primary official")
PRESENT = IN_USE | PRINCIPAL | _ALSO_PRESENT
PAST = Words("historic* former")
ENDED = Words(
    "retired inactiv* inactif expired obsolete deleted removed cancel* void voided demoli* razed",
    "destroyed torn_down ruin* abandon* decommission* disused dismantled out_of_service vacated",
    "superseded invalid* rejected withdrawn supprime* detruit* depose* hors_service abgerissen",
    "abgebrochen stillgelegt geloscht aufgehoben inaktiv ausser_betrieb ingetrokken gesloopt",
    "buiten_gebruik niet_gerealiseerd ten_onrechte derribad* purettu poistettu historie vervallen",
    "verlaten buiten_bedrijf ruckgebaut fuera_de_servicio dismess* wreck_out wrecked",
)
UNBUILT = Words(
    "propos* future provisional preliminary reserved unbuilt undeveloped paper projet projete*",
    "geplant planung projektiert gepland gevormd bouwvergunning proyect* previst* suunnit*",
    "a_creer a_construire a_poser to_be_built to_be_installed to_be_placed not_installed ontwerp",
    "progett* planejad* projetad* planerad planlagt",
)
INTENDED = Words("plan planned planning pending potential design designed")
"""Of a route or a street, that it is not built. Of a home, perhaps only that it is not passed."""
UNFINISHED = Words("under_construction in_construction en_construction im_bau in_aanleg")
NOT_STANDING = ENDED | UNBUILT | INTENDED | UNFINISHED
"""Of plant, that it is gone or is yet to come."""
OF_WHAT_STANDS = Words(
    "(?:planned|pending)_(?:for_)?(?:maintenance|repair*|inspection|audit)",
    "(?:maintenance|repair*|inspection|audit|upgrade|replacement)_(?:planned|pending)",
    "planned_(?:unit|community|residential) open_plan floor_plan",
)
"""Phrases in which a word for what is yet to come is not about the thing itself."""
TO_BE_ENDED = Words(
    "to_be_(?:removed|retired|abandoned|decommissioned|dismantled) a_deposer",
    "(?:planned|pending|proposed)_(?:for_)?(?:removal|retirement|abandonment)",
    "(?:removal|retirement|abandonment)_(?:planned|pending|proposed)",
)
BLOCKED = Words("blocked collapsed full congested damaged unusable broken sature* bouche*")
OTHERS = Words("leased rented third_party competitor foreign fremd* tiers")
ALIAS = Words("alias* alternat* duplicat* doublon dublette nevenadres")

# What stands at an address.
HOME = Words(
    "resid* res dwelling* home* house* housing household* famil* fam sfr sfu sfh sdu mdu mfr",
    "apartment* apt* flat flats condo* town_house* town_home* duplex triplex bungalow trailer*",
    "caravan* detached mixed mixte gemischt dormitor* domestic habitat* logement* maison*",
    "appartement* *wohn* *familien* woon* woning* vivienda* abitazion* asuin* asunto* *bolig*",
    "bostad* жил*",
)
SEVERAL_HOMES = Words(
    "mdu mfr multi_fam* multi_unit* multi_dwell* apartment_building apartments flats duplex",
    "triplex fourplex two_fam* three_fam* four_fam* mehrfamilien* zweifamilien* collectif",
    "kerrostalo*",
)
NOT_HOME = Words(
    "commerc* comercial com business* biz enterprise* office* retail shop* store stores",
    "storefront* storeroom* storehouse* industr*",
    "factory warehouse* storage restaurant* hotel* motel* bank school* college* university",
    "church* worship religi* hospital* clinic government* govt municipal institution* public",
    "utilit* substation pump* tower* antenna park parking garage* shed* barn* out_building*",
    "accessory cemetery recreation* vacant_land vacant_lot land_only open_space fire_station",
    "police library annexe bureau* entreprise* ecole* eglise* professionnel* sportif gewerbe*",
    "buro* geschaft* firma schule kirche winkel* kantoor* bedrijf* onderwijs* bijeenkomst*",
    "celfunctie gezondheidszorg* logies*",
    "sportfunctie overige_gebruik* oficina* negozio liike* toimisto* teollisuus* нежил*",
)
POLE = Words("pole poles poteau* appui* mast masten poste postes tiang pylva* street_light*")
NOT_POLE = Words("tree* sign signs bollard* anchor* guy")
EQUIPMENT = Words(
    "cabinet* pedestal* vault* man_hole* hand_hole* chamber* closure* splice* splitter*",
    "amplifier* amp amps tap taps node nodes onu* olt fat fdt fdh head_end* hub hubs hydrant*",
    "transformer* armoire* chambre* schacht*",
)

# What a line is.
ROAD = Words(
    "road* rd street* st local collector link connector crossing crosswalk aisle roundabout",
    "carriageway unclassified public municipal county state arterial residential lane* alley*",
    "avenue drive* minor major primary secondary tertiary private service access centerline*",
    "centreline* highway* trail path* walk* rue route* voie* voirie troncon* *strasse* *weg *wege",
    "calle* tie katu",
)
MOTORWAY = Words(
    "motorway* freeway* fwy expressway* expy interstate* toll_way limited_access",
    "controlled_access ramp ramps slip_road autoroute* bretelle* autobahn* *snelweg autopista*",
    "autovia* moottoritie",
)
OTHER_LINES = Words(
    "rail railway* railroad* rr tram* subway metro *gauge funicular ferree *bahn gleis* spoor*",
    "stream* river* creek* brook canal* ditch* drain* water water_way* water_course* hydro*",
    "shore* coast* riviere ruisseau cours_d_eau bach fluss graben gewasser ferry bac fahre",
    "boundary boundaries border geostatistical non_physical property_line fence pipe* power_line*",
    "transmission runway taxiway airport ski_lift",
)
PATH = Words("trail* path* walk* foot* sidewalk* pedestrian cycle* bike* stair* steps sentier")
BRIDGE = Words(
    "bridge bridges is_bridge foot_bridge over_bridge viadu* overpass* fly_over* elevated pont",
    "*brucke brug puente silta",
)
TUNNEL = Words("tunnel* is_tunnel tunel underpass* souterrain unterfuhrung")
ROUTE = Words(
    "duct* conduit* strand* span* trench* aerial underground buried fiber* fibre* coax* cable*",
    "telecom* fourreau* *rohr* trasse*",
)
PIPE = Words("gas water sewer* storm_drain*")
DRAFTING = Words("curb* kerb* contour* fence* dim dimension* text annot* title* border frame")

AREA = Words(
    "boundar* area areas outline* extent* limit* perimet* cluster* district* neighbo* aoi",
    "coverage emprise grenze* gebiet*",
)
LOT = Words(
    "lot lots parcel* cadast* flurstuck* flurstueck* tax_lot* perce*",
    "v_prop c_prop property_line*",
)
BUILDING = Words("building* bldg* foot_print* structure* bati* *gebaude* *gebaeude* pand*")
OUTBUILDING = Words("garage* carport* shed* barn* out_building* schuppen schuur annexe")
GROUND = Words(
    "land garden*(?!.style) yard* surface road* roadside street* track* path* pavement paved",
    "driveway* parking_lot rail water* pond* pool* lake* river* natural vegetation tree* forest*",
    "sidewalk* woods woodland grass* field* slope cliff landform terrain bridge* deck* patio*",
    "*terreindeel *wegdeel *waterdeel erf *flache *flaeche *verkehr weg platz wald geholz gehoelz",
    "landwirtschaft *gewasser *gewaesser garten jardin* chaussee",
)
"""What a topographic map draws between the buildings."""
ROADWAY = Words(
    "row r_o_w r_w right*_of_way road_row public_row street_row road_right_of_way road roads",
    "roadway road_reserve road_parcel road_casement road_allowance public_road street highway",
    "alley strasse strassenverkehr* verkehrsfla* weg voirie domaine_public openbare_weg vial",
)
"""What a cadastre calls the ground of a street."""
BUILDING_USES = {
    "apartments": SEVERAL_HOMES,
    "garage": OUTBUILDING,
    "residential": HOME,
    "commercial": NOT_HOME,
}
"""By OpenStreetMap's type of building: other words for it. The first that fits is meant."""
ADDRESS = Words("addr* adres* premise* location* locaux hp home_pass* demand osoit* direccion*")

# Units of length.
FEET = Words("ft feet foot footage lf *heightft *hgtft *lengthft *lenft")
METRES = Words("m metre* meter* heightm")
