"""The ways to write the words of street names, each with its one short form."""


def _short_forms(groups: str) -> dict[str, str]:
    return {word: group.split()[0] for group in groups.split(",") for word in group.split()}


TYPES = _short_forms(
    "st street str strasse straat saint sankt, av avenue ave avenida avda, rd road, "
    "dr drive drv doctor docteur doktor, ln lane, ct court crt, "
    "pl place platz plaza plz pza plein, "
    "bd boulevard blvd bvd bld boul, ter terrace terr tce, cir circle, cr crescent cres, "
    "cl close, hwy highway, pkwy parkway pky, sq square, trl trail, way wy, aly alley, "
    "gr grove grv, gdns gardens, pde parade, ext extension, expy expressway, tpke turnpike, "
    "cct circuit, esp esplanade, cv cove, xing crossing, loop, row, walk, mews, path, rue, "
    "all allee, imp impasse, ch chemin chem che, rte route, quai, pass passage, crs cours, "
    "res residence, sente sen, vla villa, weg, gasse, laan, via, calle, ul ulica ulitsa, "
    "ул улица, пер переулок, просп проспект, ш шоссе, наб набережная"
)
COMPASS = _short_forms(
    "n north, s south, e east, w west, ne northeast, nw northwest, se southeast, sw southwest"
)
_OTHERS = _short_forms(
    "ste sainte, mt mount mont, ft fort, pt point, hts heights, pk park, hl hill, rdg ridge, "
    "gen general gal, mal marechal, pdt president, prof professor professeur, fg faubourg fbg, "
    "mnr manor, vw view, vly valley, crk creek, lk lake, spg spring, spgs springs, mdw meadow, "
    "mdws meadows, frst forest, jct junction, fwy freeway, cswy causeway, holw hollow, grn green, "
    "lndg landing, hbr harbor harbour, ctr center centre, hls hills, mtn mountain, vlg village, "
    "brg bridge, pso paseo, ctra carretera, sta santa, vle viale, pzza piazza, cso corso, "
    "bgm burgermeister buergermeister, "
    "jr junior, 1 first, 2 second, 3 third, 4 fourth, 5 fifth, 6 sixth, 7 seventh, 8 eighth, "
    "9 ninth, 10 tenth, 11 eleventh, 12 twelfth"
)
SHORT_FORMS = TYPES | COMPASS | _OTHERS
