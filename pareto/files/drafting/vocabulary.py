"""The words by which a header gives its column away, in English, Spanish, French, Portuguese, Italian and German.

A word is only ever part of the evidence: the modules that use it also look at the column's values.
"""

from pareto.files.drafting.words import WordSet

# What a row is

NAME = WordSet("name nom nombre nome naam nazwa namn navn title denomina* bezeichnung libelle raison_sociale")
UNIT = WordSet(
    "unit station hospital facility facilities clinic prison site establishment institution centre center dock base "
    "depot firehouse company brigade school branch practice jail provider precinct force trust organisation "
    "organization org agency office library home location workplace dispensary phc chc squadron regiment command "
    "*wache standort *haus klinik* dienststelle einrichtung anstalt *revier schule feuerwehr* einheit jva caserne "
    "etablissement hopital commissariat unite ecole cis formation_sanitaire structure unidad unidade establecimiento "
    "estabelecimento centro comisaria parque cuartel quartel escuela escola delegacia batalhao lotacao opm ubs "
    "istituto struttura ospedale presidio sede comando caserma distaccamento azienda scuola questura geo"
)
REGIONS = (
    WordSet("region regiao regione regional"),
    WordSet("county district dist distrito distretto borough boro division battalion province provincia prefecture"),
    WordSet("bezirk departement departamento *kreis comarca comunidad ccaa bundesland lga woreda upazila governorate"),
    WordSet("department zone zona area sector command municipality authority state estado uf land territory"),
    WordSet(
        "ward neighborhood neighbourhood city town municipio commune comune gemeinde ciudad cidade ville stadt ort"
    ),
)
"""From the likeliest to the least likely."""
WIDE_REGIONS = REGIONS[0] | REGIONS[1] | REGIONS[2] | WordSet("state estado uf sheet")
ANY_REGION = WIDE_REGIONS | REGIONS[3] | REGIONS[4]
GROUPS = UNIT | ANY_REGION
ADDRESSES = WordSet("address street direccion adresse endereco indirizzo anschrift strasse")
STATUS = WordSet("status situacao situacion statut etat stato zustand condition")
_PARTICULARS = WordSet(
    "phone telephone url website email contact manager owner ownership operator note comment remark type commander "
    "director chief governor enumerator respondent submitted source tipo typ art observa* bemerkung*"
)
NOT_A_NAME = ADDRESSES | STATUS | _PARTICULARS
PERIODS = WordSet(
    "year fy quarter qtr period* month week date day time timestamp as_at as_of *jahr monat quartal stichtag datum ano "
    "anno annee exercice exercicio ejercicio trimestre mes mese mois fecha data competencia"
)
JOBS = WordSet(
    "cadre job occupation profession* role grade rank designation position post speciality specialty staff_group cargo "
    "puesto categoria funcao funcion poste metier fonction corps qualifica profilo ruolo beruf* dienstgrad laufbahn "
    "funktion posto graduacao patente escala"
)
STOCK_KINDS = JOBS | WordSet("component resource item asset recurso ressource risorsa")
KINDS = STOCK_KINDS | WordSet("kind type category class group equipment tipo typ *art categorie")
INDICATORS = WordSet(
    "measure metric variable indicator indicador indicateur indicatore element merkmal kennzahl statistic serie series"
)
PERSONAL = WordSet("sex gender age ethnic* contract* nationality sexo sexe sesso geschlecht genero genere edad idade")
"""What a count may be split by, without the parts being different components."""
PERSONS_NAMES = WordSet("surname forename first_name last_name prenom apellido* cognome nachname vorname")
INDIVIDUAL = WordSet(
    "employee emp full_name badge payroll person plate licence_plate vin registration reg chassis asset serial_number "
    "call_sign callsign fleet matricul* placa targa kennzeichen immatriculation servidor profissional funcionario "
    "empleado dipendente mitarbeiter"
)
NOT_IN_SERVICE = WordSet(
    "vacant unfilled retired left resigned terminated separated inactive disposed sold scrapped decommissioned "
    "out_of_service off_road withdrawn deceased baja baixad* inativ* inactiv* vacante aposentad* reforme* dismess* "
    "ausgemustert ausgeschieden unbesetzt"
)
SUMMARIES = WordSet(
    "summary overview total* national* all resum* synthese riepilogo *ubersicht gesamt* zusammenfassung"
)
OF_WHICH = WordSet("of_which of_whom davon darunter dont di_cui de_los_cuales dos_quais")

# Positions

AXES = {
    "latitude": WordSet("latitude lat latitud latitudine breite breitengrad"),
    "longitude": WordSet("longitude lon lng long longitud longitudine lange langengrad"),
    "x": WordSet("x easting xcoord"),
    "y": WordSet("y northing ycoord"),
}
ANY_AXIS = AXES["latitude"] | AXES["longitude"] | AXES["x"] | AXES["y"]
ABOUT_AN_AXIS = WordSet("coord* pos position location geo gps wgs84 wgs 84 deg degree decimal dd m km point the")

# Held against required. Where a header has words of several of these sets, the earliest set decides.

FILLED = WordSet(
    "filled staffed in_post in_position in_place on_hand on_duty in_service on_board onboard on_strength on_roll "
    "posted deployed employed serviceable insvc sip o_h cubiert* provid* preenchid* exercicio en_servicio en_activo "
    "funcionamiento en_poste en_fonction en_service pourvu* copert* in_servizio in_forza besetzt* im_dienst "
    "aufgestellt* func"
)
NEEDED = WordSet(
    "need needed requir* req reqd necesari* necesidad* requerid* requi requise besoin necessaire necessari* "
    "necessidade fabbisogno richiest* bedarf benotigt* erforderlich*"
)
FULL = NEEDED | WordSet(
    "authoris* authoriz* auth establishment established estab capacity cap full target max maximum licensed approved "
    "sanction* budgeted funded planned plan norm normative standard entitle* quota complement cna ideal recommended "
    "expected desired optimal benchmark mandated allowed ceiling wanted prescribed sanc minimum commissioned autoriza* "
    "aprobad* previst* presupuestad* teoric* capacidad objetivo meta programad* dotad* rpt catalogo autorise* "
    "theorique prevu* budgetaire budgete* cible capacite reference plafond norme aprovad* fixad* capacidade "
    "dimensionad* preconizad* parametro autorizzat* pianta_organica dotazione_organica plantilla_organica "
    "regolamentar* capienza obiettivo soll kapazitat genehmigt* geplant* bewilligt* vorgesehen* minim* should theo "
    "appr granted"
)
TARGETS = WordSet("target plan planned expected meta objetivo cible obiettivo programad* previst*")
"""Words that are said of work to be done as often as of stock."""
HELD = WordSet(
    "actual* current available avail held present assigned asgd contracted existing stock now today working active "
    "serving functional operational strength have real reale reali reel* reai actuel* efectiv* efetiv* effectif "
    "effettiv* existente existant* esistent* presente presenti disponib* ocupad* occupe occupee lotad* asignad* "
    "affecte* assegnat* attual* atual atuai ativo activo operativ* ist bestand vorhanden* tatsachlich* verfugbar* "
    "exist disp"
)
NORM = WordSet(
    "plantilla dotacion dotacao dotation dotazione organic* quadro planta allocat* allot* posts budget installe* "
    "instalad* instal positions plazas puestos postes cargos vagas stelle stellen"
)
"""Words for a full strength beside what is held, which by themselves may also mean what is held."""
INSTALLED = WordSet("licensed capacity")
"""Words for a full strength which, said of beds or the like, count some that exist."""
PLACES = WordSet("docks slots stands places spaces racks")
"""Room for something, which is its full strength unless the header says that the room is free."""
FILLER = WordSet(
    "num number no nb nbr n nr qt qtd qtde qte of in on at the for as per a count cnt counted qty obs quantity amount "
    "value level figure position post posts resources de del la le el d do da di des du en em der numero nombre "
    "cantidad quantidade quantite valor valeur valore anzahl zahl wert starke stelle stellen poste plaza puesto cargo "
    "vaga rated design operating official certified normal unita"
)
MEASURES = WordSet(
    "fte wte headcount head_count heads etp etpt ete vza vzae vk vollkrafte vollzeit* full_time_equivalent"
)
TOTAL = WordSet("total tot totale totali totai totaux all overall sum gesamt* insgesamt summe ensemble todo tutti")

# Stock

STAFF = WordSet(
    "staff staffing personnel personal personale pessoal employees workers workforce manpower beschaftigte* members"
)
_TRADES = WordSet(
    "crew officers firefighters nurses nursing doctors physicians midwife midwives paramedics guards soldiers troops "
    "teachers volunteers clinicians dentists gp aides surgeons specialists *ologists pharmacists technicians "
    "therapists drivers clerks assistants constables sergeants inspectors deputies sworn uniformed civilians emts "
    "medico medici enferm* matronas bombero* bombeiro* agent agente agenti policia* docente profesor* professor* "
    "medecin infirmi* sage_femme *pompier policier gendarme surveillant enseignant vigili ostetric* insegnant* *arzt "
    "*arzte *pflege* *krafte *beamte* hebamme* lehrer"
)
PEOPLE = STAFF | MEASURES | _TRADES
VEHICLES = WordSet(
    "engines pumps pumpers ladders trucks tankers tenders appliances vehicles cars vans ambulances medics boats "
    "helicopters tanks rescues squads buses motorcycles"
)
"""These are counted, so in the singular a header may give a vehicle's number instead."""
THINGS = VEHICLES | WordSet(
    "beds cots ventilators apparatus aircraft armor armour equipment bikes ebikes bicycles cycles radios *betten "
    "*fahrzeuge *wagen camas lits leitos letto letti ambulancia* ambulanz* vehicul* veicul* veicol* viaturas automezzi "
    "camion* autobomba* engins pumpen boote vents"
)
OCCUPANTS = WordSet(
    "population occupancy occupants prisoners inmates detainees detenu* interno preso reclusos gefangene* belegung "
    "occupied"
)
"""What fills a capacity. With none beside it, a population is more likely the people served."""
RESOURCES = PEOPLE | THINGS

# Not stock

CODES = WordSet(
    "id objectid fid gid uid uuid code cod zip zipcode postcode postal fips phone telephone fax npi ccn naics index "
    "tract census bin bbl codigo codice cnes finess siret ibge insee istat plz cep *schlussel nummer serial s_no sl_no "
    "sr_no sno"
)
RATES = WordSet(
    "percent percentage pct per_cent rate ratio share per_100 per_1 per_1000 per_10 per_10000 per_100000 per_100k "
    "per_capita per_bed per_head density median score rating utilization utilisation coverage turnover tasa taux taxa "
    "tasso percentu* porcentaje pourcentage indice cobertura copertura couverture quote anteil *grad prozent "
    "auslastung util"
)
MONEY = WordSet(
    "money cost salary pay wage revenue expense expenditure spend* funding usd eur gbp overtime presupuesto coste "
    "costo gasto custo orcamento cout depense spesa kosten"
)
SIZES = WordSet(
    "shape length sq sqft acres floor elevation altitude accuracy precision distance km km2 m2 miles mileage odometer "
    "age built opened updated reported founded edad idade eta alter superficie surface *flache kilomet* litres"
)
YES_OR_NO = WordSet("is has")
GAPS = WordSet(
    "empty free vacan* unfilled disabled broken unavailable out_of_service shortfall shortage gap deficit surplus "
    "excess variance difference diff change additional extra missing lacking short_by sick* absen* on_leave leavers "
    "joiners starters brecha diferenc* falta* vago vacant* vagas_ociosas claro ecart manquant* scopert* carenz* "
    "differenz* fehl* unbesetzt* offen offene abweichung saldo"
)
ACTIVITY = WordSet(
    "days hours minutes visits calls incidents admissions discharges served patients people residents inhabitants "
    "catchment pob households students pupils enrol* attendances cases crimes offences offenses arrests births deaths "
    "deliveries fires alarms runs responses tests visitors passengers customers complaints consultations weight pop "
    "habitant* abitanti einwohner* poblacion populacao popolazione pacientes pazienti patienten alumnos alunos eleves "
    "alunni schuler consultas delitos partos einsatze interventi* falle admitted presentations"
)
LABELS = ANY_REGION | PERIODS | WordSet("board council level tier type class category grade rank band group status")
PARTS = OF_WHICH | WordSet(
    "male female men women permanent temporary regular contractual full_time part_time hombres mujeres hommes femmes "
    "homens mulheres uomini donne mannlich weiblich manner frauen"
)
SORTS = WordSet("day night shift on_call acute icu junior senior adult child* *ediatric light heavy reserve frontline")
"""What tells two sorts of one resource apart."""
