"""The words that `init` knows in headers, in English, Spanish, French, Portuguese, Italian and German.

The words decide whether a table is obvious, and which replies to a question come first. A header with an unknown word
leads to a question, so the lists need not be complete.
"""

import re
from functools import lru_cache

from pareto.files.spellings import pieces, unaccented
from pareto.files.tables.numerals import without_marks


class WordSet:
    """A set of words, each with an optional plural s. A star stands for any letters, and `_` joins a phrase."""

    def __init__(self, words: str) -> None:
        entries = sorted(words.split(), key=len, reverse=True)
        alternatives = "|".join(entry.replace("_", " ").replace("*", r"\w*") for entry in entries)
        self._pattern = re.compile(rf"\b(?:{alternatives})s?\b")

    def are_in(self, text: str) -> bool:
        return bool(self._pattern.search(normalised(text)))

    def removed_from(self, text: str) -> str:
        return " ".join(self._pattern.sub("", normalised(text)).split())


@lru_cache(maxsize=10_000)
def normalised(text: str) -> str:
    """Return text such as "numBikes_in_service*" as words in lower case, with no accents or footnote marks."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", without_marks(text))
    spelled = re.sub("[$€£₹]", " cost ", spaced.replace("%", " percent "))
    return " ".join(pieces(unaccented(spelled).casefold()))


def singular(word: str) -> str:
    if len(word) > 4 and word.endswith("ies"):
        return f"{word[:-3]}y"
    return word[:-1] if len(word) > 2 and word.endswith("s") and not word.endswith("ss") else word


def without_held(text: str) -> str:
    """Return a header without the words that only say that it gives what is held: "nurses" for "Nurses in post"."""
    return FILLER.removed_from(HELD.removed_from(IN_POST.removed_from(text)))


def subject(text: str) -> frozenset[str]:
    """Return the words that say what a header counts, in the singular: {"nurse"} for "Nurses required"."""
    return frozenset(map(singular, without_held(PLANNED.removed_from(REQUIRED.removed_from(text))).split()))


REQUIRED = WordSet(
    "required requirement req reqd need needed authorised authorized auth establishment sanctioned necesari* requerid* "
    "autorizad* requis requise necessaire autorise* theorique necessari* richiest* autorizzat* soll sollstarke bedarf"
)
PLANNED = WordSet(
    "target planned plan approved budgeted funded capacity norm licensed minimum ideal previst* prevu* aprobad* "
    "aprovad* objetivo meta cible plantilla dotacion organico geplant* planstellen"
)
"""Words for a need that are also said of money and of work, so they pair only with known staff or equipment."""
IN_POST = WordSet(
    "in_post in_position in_place in_service on_hand on_board filled staffed employed en_poste pourvu* cubiert* "
    "in_servizio besetzt*"
)
HELD = WordSet(
    "actual actuale now today serving current available held present assigned existing existente efectiv* efetiv* "
    "effettiv* reel reelle actuel* disponib* ist iststarke vorhanden*"
)
FILLER = WordSet("number num no nr of count amount post position strength de numero nombre anzahl")
TOTAL = WordSet("total* subtotal all overall gesamt* insgesamt")
VACANCIES = WordSet("vacan* unfilled shortfall shortage vagas unbesetzt*")
STAFF = WordSet("staff staffing personnel personal personale pessoal employees workers workforce fte wte headcount")
MEASURES = WordSet("fte wte headcount etp vza")
TRADES = WordSet(
    "crew officer firefighter nurse nursing rn doctor physician midwife midwives paramedic guard soldier troop teacher "
    "volunteer dentist gp aide surgeon specialist *ologist pharmacist *ician therapist driver clerk assistant "
    "constable sergeant inspector deputies sworn uniformed civilian emt medico medici enferm* bombero* bombeiro* agent "
    "agente agenti policia* docente profesor* professor* medecin infirmi* *pompier policier gendarme enseignant "
    "*arzt *arzte *pflege* *krafte *beamte* hebamme* lehrer"
)
EQUIPMENT = WordSet(
    "engine pump pumper ladder truck tanker tender appliance vehicle car van ambulanc* boat helicopter tank buses bed "
    "cot ventilator apparatus aircraft armor armour equipment bike radio *betten *fahrzeuge *wagen cama lit leito "
    "letti vehicul* veicul* veicol* camion*"
)
NOT_STOCK = WordSet(
    "id code zip postcode phone year age percent pct rate ratio share per average mean score cost budget salary "
    "salaries pay wage revenue income expense expenditure spend* funding fund grant usd eur gbp overtime "
    "presupuesto coste costo custo gasto cout kosten day hour minute km mile visit call incident admission discharge "
    "patient resident population pupil student enrol* case crime arrest birth death deliveries test sale order "
    "*ations *ections repair *einsatze consulta einwohner"
)
"""Identifiers, rates, money and activity."""
UNIT = WordSet(
    "unit station hospital facility clinic prison site centre center depot company brigade school branch practice "
    "precinct force trust office home ward command *wache *haus klinik schule dienststelle caserne etablissement "
    "hopital ecole unidad unidade establecimiento estabelecimento centro escuela escola ospedale scuola"
)
NAME = WordSet("name nom nombre nome bezeichnung")
PERSON = WordSet(
    "employee staff person surname forename first_name last_name payroll badge plate registration asset vin"
)
IDENTIFIER = WordSet("id code no nr number")
DETAIL = WordSet(
    "address street phone email url contact manager director head note comment remark type category grade status date"
)
"""Words of a column that may be different in every row, and still does not name the units."""
JOB = WordSet("job cadre occupation profession role rank grade post category type component resource cargo beruf")
PERIOD = WordSet(
    "year fy quarter month week period date jahr monat ano anno annee mes mois fecha jan feb mar apr may jun jul aug "
    "sep oct nov dec january february march april june july august september october november december"
)
STATUS = WordSet(
    "status active leaving leaver left end exit terminat* retire* resigned vacant inactive disposed situacao situacion "
    "statut stato baja austritt*"
)
"""Words in a roster which show that some rows may not count."""
REGIONS = (
    WordSet("region regiao regione"),
    WordSet("district county borough division battalion province provincia distrito departement bezirk *kreis"),
    WordSet("zone area sector state authority municipality city town"),
)
"""From the likeliest to the least likely."""
AXES = {
    "latitude": WordSet("latitude lat latitud latitudine breite breitengrad"),
    "longitude": WordSet("longitude lon lng long longitud longitudine lange langengrad"),
    "x": WordSet("x easting"),
    "y": WordSet("y northing"),
}
ABOUT_AN_AXIS = WordSet("coord* position location geo gps wgs84 deg degree decimal")
