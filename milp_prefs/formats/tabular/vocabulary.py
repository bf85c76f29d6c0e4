"""The words that headings and names are made of. They are in lower case, and have no accents."""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


NOUNS = {
    "agent": _set("""agent person participant reviewer referee student bidder member user voter heir player pupil child
        sibling beneficiary employee nurse volunteer applicant candidate housemate flatmate roommate respondent resident
        camper attendee guest worker doctor tenant kid learner scout intern delegate helper"""),
    "item": _set("""item object paper submission project chore task lot topic course asset possession belonging shift
        seminar module workshop proposal job duty elective activity heirloom artwork room club property holding
        investment account placement book article abstract manuscript gift"""),
}
"""What reports may call an agent and an item."""
TOPICS = {
    "agent": NOUNS["agent"]
    | _set("""name people who staff schuler schulerin teilnehmer teilnehmende mitarbeiter erbe gutachter studierende
        nom eleve etudiant heritier benevole nombre alumno alumna estudiante heredero nome aluno studente alunno naam
        leerling deelnemer namn navn nimi elev uczen nazwisko jmeno имя фио ученик студент 姓名 氏名 名前 이름"""),
    "item": NOUNS["item"]
    | _set("""good title thing thesis gegenstand aufgabe projekt kurs thema zimmer schicht vermogenswert nachlass objekt
        projet objet bien atelier sujet tache chambre proyecto objeto taller tarea tema progetto oggetto bene projeto
        raum salle sala foremal voorwerp onderwerp taak предмет проект"""),
    "value": _set("""value score bid utility rating point cost price preference pref weight valuation answer affinity
        similarity vote availability wert punkte bewertung valeur valor puntos punteggio waarde"""),
    "rank": _set("rank ranking choice priority position wish rang prioritat wunsch choix voeu keuze"),
    "variable": _set("variable"),
    "capacity": _set("copies quantity qty seat place stock space spot vacancies platze plazas plaatsen posti vagas"),
    "needed": _set("""needed required demand bedarf benotigt benotigte necessaires requis necesarios necesarias
        necessari necessarios nodig"""),
    "entitlement": _set("entitlement erbquote erbteil"),
    "group": _set("supervisor advisor adviser tutor teacher lecturer mentor professor instructor group betreuer"),
    "conflict": _set("conflict coi veto vetoes forbidden excluded exclude avoid unavailable"),
    "clash": _set("clash clashes overlap"),
    "fixed": _set("fixed preassigned assigned forced locked pinned promised bequeathed"),
    "timestamp": _set("timestamp submitted zeitstempel horodateur tijdstempel"),
    "remark": _set("""id email mail comment remark note description reason feedback details bemerkung anmerkung
        kommentar beschreibung commentaire remarque comentario observaciones opmerking"""),
}
ROLES = _set("""carer lecturer teacher tutor coach driver owner trader swimmer athlete singer musician judge rep family
    household couple familie famille familia famiglia volontario voluntario lehrer lehrkraft dipendente empleado""")
"""In the corner of a grid, these too say that the rows are people."""
KEYS = _set("""id no nr number num # code ref reference username login matric matriculation matrikelnummer nummer numero
    dni""")
FILLERS = _set("of your full optional address the a to is what please enter with at has have interest pre run s de du")
QUALIFIERS = _set("""estimated estimate est market appraised probate agreed insurance insured purchase current approx
    original sale book official fair net gross resale replacement list asking monthly weekly annual base per in week
        highest lowest bought acquired built opening closing""")
"""These say what kind of value is meant, and name nobody."""
VALUERS = _set("""valuer appraiser assessor surveyor insurer auction auctioneer dealer expert ebay retail shop online
    schatzung gutachten estimation expertise tasacion stima avaliacao taxatie vardering takst wycena оценка""")
MEASURES = _set("""value valuation estimate appraisal price cost worth amount balance rent fee size area weight age year
    hour minute time duration count vote score point rank rating credit date rate prix valeur valor precio preis miete
    loyer kosten betrag valore waarde bid difference diff spread range variance median tax gain yield percent""")
"""A line of numbers that is headed so may well be about the others, and be no person or item itself."""
QUANTITIES = _set("quantity qty stock pieces units frequency times anzahl menge quantite cantidad aantal")
MOST = _set("max maximum most upper maximal maximale maximo massimo maximaal hochstens hochst limit")
LEAST = _set("min minimum least lower minimal minimale minimo minimaal mindestens mindest fewest")
CAPACITIES = _set("capacity capacities limit quota cap kapazitat capacite capacidad capaciteit capienza cupo aforo")
LIMITS = MOST | LEAST | CAPACITIES
COUNTED = _set("review load assignment workload slot session section")
SIZES = _set("size enrolment enrollment team class teilnehmerzahl")
SHARES = _set("share weight fte fraction percentage percent portion anteil quote part cuota aandeel")
TOTALS = _set("""total subtotal sum summe zwischensumme gesamt gesamtwert gesamtsumme insgesamt totaal totale totaux
    suma summa somme razem итого 合計 average mean avg durchschnitt mittelwert moyenne promedio gemiddelde srednia""")
PRICES = _set("cost price amount budget estimate requested funding kosten preis cout prix coste costo koszt")
BURDENS = _set("""cost hour hrs minute mins time duration distance km mile travel commute effort burden chore task
    seconds secs delay dislike hate penalty workload difficulty pain kosten aufwand stunden minuten dauer entfernung
    cout heures temps duree coste horas minutos tiempo distancia aufgabe tache tarea corvee""")
"""Of these, less is usually better."""
MERITS = _set("score rating rate point value valuation worth bid utility star affinity like enjoy punkte puntos")
CHOICES = _set("""choice preference pref wish rank pick priority favourite favorite wahl wunsch prioritat choix voeu
    vœu keuze voorkeur opcion eleccion preferencia scelta opcao escolha val valg wybor выбор""")
ORDINALS = [
    _set("first top erste erster premier premiere primera primer prima primeira eerste"),
    _set("second zweite zweiter deuxieme seconde segunda seconda tweede"),
    _set("third dritte dritter troisieme tercera terza terceira derde"),
    _set("fourth vierte vierter quatrieme cuarta quarta vierde"),
    _set("fifth funfte funfter cinquieme quinta vijfde"),
    *map(_set, ["sixth", "seventh", "eighth", "ninth", "tenth"]),
]
RESERVES = _set("reserve backup alternative alternate fallback ersatz ersatzwunsch")
WISHES = _set(
    "which choose select tick like love happy want prefer interested vote can available availability sign welche"
)
AVAILABILITY = _set("available availability can shift free attend rota verfugbar disponible disponibilite schicht")
REFUSALS = _set("cannot not never unable t nicht pas")
EXPLANATIONS = _set("""why reason motivation comment explain justify justification statement else anything note remark
    feedback allergies allergy dietary medical consent agree confirm warum pourquoi""")
WITHDRAWALS = _set("withdrawn withdrew cancelled canceled declined inactive duplicate rejected resigned abgemeldet")
WITHDRAWALS |= {"dropped out", "drop out", "dropout", "dropped"}
PAST = _set("least last worst previous previously current currently did already")
"""A column that is headed so may name items, but not those that are wanted."""
GIVEN_NAMES = (
    *("first name", "given name", "forename", "firstname", "vorname", "prenom", "nombre", "voornaam", "nome", "imie"),
)
FAMILY_NAMES = (
    *("last name", "family name", "surname", "lastname", "nachname", "familienname", "nom", "nom famille"),
    *("apellido", "apellidos", "achternaam", "cognome", "sobrenome", "nazwisko", "name"),
)
OTHER_PEOPLE = _set("parent guardian carer mother father partner friend emergency author eltern")
DETAILS = _set("""class form year grade homeroom section department dept school birth dob birthday born phone mobile
    telephone tel age gender sex postcode zip street ward district affiliation institution gpa programme degree cohort
    klasse jahrgang alter telefon geburtsdatum classe clase curso grupo edad telefono klas turma""")
"""These say more about who somebody is."""
ROUNDS = _set("round period session runde")
AREAS = _set("m m2 sqm qm sq ft ft2 sqft square area cm")
CREDITS = _set("credit ects hour hrs leistungspunkte stunden heures horas creditos")
PARTIES = _set("party group team family household people person guest member seat place ticket headcount size")
"""With these, a heading asks how many places an agent takes."""
KINDS = _set("senior seniors junior juniors expert experts boy boys girl girls male males female females men women")
FRIENDS = _set("""friend friends partner buddy buddies teammate teammates together freund freundin wunschpartner
    wunschpartnerin zusammen ami amie binome amigo amiga""")
APART = _set("apart separate separated away avoid conflict clash getrennt")
STAMPS = _set("start end completion last modified recorded submission submitted created response")
SLOTS = _set("slot timeslot period block session round term semester week day")
TIMES = _set("""monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun
    morning noon afternoon evening night am pm weekend january february march july september october november december
    feb mar apr jun jul aug sep sept oct nov dec montag dienstag mittwoch donnerstag freitag samstag sonntag vormittag
    nachmittag abend lundi mardi mercredi jeudi vendredi samedi dimanche matin midi soir lunes martes miercoles jueves
    viernes sabado domingo manana tarde maandag dinsdag woensdag donderdag vrijdag zaterdag zondag""")
LANGUAGES = _set("en de fr es it pt nl sv da nb fi pl cs ru uk tr hu ro el")
"""A poll is also known by the names of the days and the months in these."""
EXAMPLES = _set("example sample test eg beispiel mustermann musterfrau exemple ejemplo esempio voorbeeld")
FIRST_NAMES = _set("""mr mrs ms miss dr prof cllr aunt uncle mum mom dad herr frau mme sra aaron adam ahmed aisha al
    alan alex ali alice amelia amir amy ana andrea andrew andy ann anna anne ava barbara bea ben bernd beth bo bob brian
    carl carla carlos carmen carol caroline catherine charles charlie chen chloe chris claire clara claudia cy dan dana
    daniel dave david dee dev di diana diego ed edward elena eli elizabeth ella ellie emily emma eric erin ethan eva eve
    fatima felix finn fiona francesca frank fred george giulia grace greg hana hannah hans harry heike helen henry hugo
    ian ines isabel isla ivan jack jacob jake james jan jane javier jean jen jennifer jenny jess jessica jim jo joe john
    jonas jorge jose joseph josh juan julia julie jurgen karen karl kate katie katrin ken kevin kim klaus lars laura lea
    lee lena leo liam lily linda lisa liz louis lucas lucia lucy luis lukas luke marc marco margaret maria marie mark
    marta martin mary matt matthew maya meg megan mei mia michael mike mohammed monika nadia nick nina noah nora olga
    oliver olivia omar oscar pablo pat patricia patrick paul paula pedro pete peter petra phil pierre priya rachel raj
    ravi rebecca richard rob robert rosa ruth ryan sabine sally sam sara sarah sean simon sofia sophie stefan stephen
    steve sue susan thomas tim tina tom tony uwe victor wei william yuki yusuf zara zoe""")
THINGS = _set("""house home flat apartment cottage cabin land car boat caravan bike piano violin guitar painting
    paintings clock watch ring necklace jewellery jewelry silver china furniture sofa table chair desk books shares
    savings cash bonds pension vase rug collection tv garden
    haus wohnung auto klavier schmuck uhr maison appartement voiture bijoux casa piso coche joyas huis""")
"""With the first names, these show which way round a grid is if its corner does not say."""
CHORES = _set("dishes laundry cooking cleaning shopping bins trash rubbish vacuuming hoovering ironing washing mowing")
