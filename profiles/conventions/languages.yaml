# Words in other languages than English. They are added to the patterns of the other files, and written in the same way.
# Accents are dropped before matching, and ß is SS. Letters such as Ø and Ł stay.
#
#   values  By meaning, for every scale of values.yaml that has that meaning.
#   roles   By role, as more `words` in roles.yaml.
#   kinds   By kind, as more `names` in kinds.yaml.
#   treatment  By entry, as more `words` in treatment.yaml.
German:
  values:
    "yes": JA|J|SCHWERWIEGEND
    "no": NEIN|NICHT SCHWERWIEGEND|LEBT|LEBEND|AM LEBEN
    unknown: UNBEKANNT|NICHT (BEKANNT|BEURTEILBAR)
    not applicable: NICHT (ZUTREFFEND|ANWENDBAR)|ENTFA?E?LLT|TRIFFT NICHT ZU
    mild: LEICHT|GERING
    moderate: MITTEL(SCHWER|GRADIG)?|MAE?SSIG|MODERAT
    severe: SCHWER|STARK
    life-threatening: LEBENSBEDROH(LICH|END)
    fatal: TOD(ESFALL)?|TOT|TOE?DLICH(ER AUSGANG)?|(PATIENT(IN)? )?(VER|GE)STORBEN|TOD DES PATIENTEN|EXITUS( LETALIS)?
    recovered: (VOLLSTANDIG )?(WIEDERHERGESTELLT|GENESEN|ABGEKLUNGEN|BEHOBEN|(AUS)?GEHEILT)( OHNE .*)?
    recovering: (GE|VER)BESSERT|(AUF DEM WEGE? DER |IN )?BESSERUNG|ABKLINGEND
    recovered with sequelae: (WIEDERHERGESTELLT|GENESEN|ABGEKLUNGEN|BEHOBEN) MIT .*|BLEIBENDER SCHADEN
    not recovered: (NOCH )?NICHT (WIEDERHERGESTELLT|GENESEN|ABGEKLUNGEN|BEHOBEN)|ANDAUERND|ANHALTEND|FORTBESTEHEND|UNVERANDERT
    not related: NEIN|KEIN ZUSAMMENHANG
    unlikely: UNWAHRSCHEINLICH
    possible: MOE?GLICH
    probable: WAHRSCHEINLICH
    definite: SICHER|GESICHERT
    completed: (STUDIE )?(REGULAR |PLANMASSIG )(BEENDET|ABGESCHLOSSEN)|(STUDIE )?ABGESCHLOSSEN
    discontinued: .*(WIDERRUF|ABBRUCH|ABGEBROCHEN|ZURUCKGEZOGEN).*|SONSTIGES?|ANDERER GRUND
  roles:
    term: (UNERWUE?NSCHTES)?EREIGNIS|BESCHREIBUNG|DIAGNOSE|MEDIKAMENT
    start: BEGINN(DATUM)?|STARTDATUM
    end: ENDE|ENDDATUM
    serious: SCHWERWIEGEND(ESEREIGNIS)?|SUE
    severity: SCHWEREGRAD|INTENSITAE?T
    grade: (CTCAE)?GRAD
    outcome: AUSGANG(DESEREIGNISSES)?
    causality: KAUSALITAE?T|(KAUSAL)?ZUSAMMENHANG
    reason: (ABBRUCH)?GRUND
    death_flag: (PATIENT)?VERSTORBEN
    death_date: (TODES|STERBE)(DATUM|TAG)
    sex: GESCHLECHT
  kinds:
    adverse events: UNERWUE?N?SCHTE?S?EREIGNISSE?|NEBENWIRKUNG(EN)?
    medications: BEGLEITMEDIKATION
    disposition: STUDIEN(ENDE|ABBRUCH|ABSCHLUSS)
  treatment:
    arm: (BEHANDLUNGS|STUDIEN|THERAPIE|RANDOMISIERUNGS|DOSIS)(ARM|GRUPPE)|^GRUPPE$|\bZUTEILUNG
    drug: PRUE?F(PRAE?PARAT|MEDIKA\w+|SUBSTANZ)$|STUDIENMEDIKA\w+$
    follows: ^(TAGES|GESAMT)?DOSI(S|ERUNG)\b|\bCHARGE(N\w*)?$|RANDO\w*(NUMMER|NR)\b|WIRKSTOFFSPIEGEL|PLASMA(SPIEGEL|KONZENTRATION)
    harmless: DATUM\b|ZUSAMMENHANG|KAUSAL|MASSNAHME|\bGRUND\b|\bBEGLEIT
    randomisation form: STUDIENMEDIKATION|PRUE?F(MEDIKATION|PRAE?PARAT)|ENTBLINDUNG
    concentration form: PHARMAKOKINETI
French:
  values:
    "yes": OUI|O|GRAVE
    "no": NON( GRAVE)?|VIVANTE?
    unknown: INCONNUE?|NSP|NE SAIT PAS
    not applicable: NON APPLICABLE|SANS OBJET
    mild: LEGERE?|MINIME|FAIBLE
    moderate: MODEREE?
    life-threatening: (MISE EN JEU DU |MENACE DU )?PRONOSTIC VITAL.*|MENACE VITALE
    fatal: (PATIENTE? )?DECEDEE?|DECES( DU PATIENT)?|MORTE?|MORTEL(LE)?|(ISSUE )?FATALE
    recovered: (GUERIE?|GUERISON|RESOLUE?|RESOLUTION|RETABLIE?)( SANS .*)?
    recovering: EN (COURS|VOIE) DE (GUERISON|RESOLUTION|RETABLISSEMENT)|AMELIOR(ATION|EE?)
    recovered with sequelae: (GUERIE?|GUERISON|RESOLUE?|RESOLUTION|RETABLIE?) AVEC .*|SEQUELLES?
    not recovered: (NON|PAS) (ENCORE )?(GUERIE?|RESOLUE?|RETABLIE?)|EN COURS|PERSISTANTE?|AGGRAVATION
    not related: NON( LIEE?| RELIEE?)?|EXCLUE?
    unlikely: PEU PROBABLE|DOUTEU(X|SE)
    definite: CERTAINE
    completed: (ETUDE )?TERMINEE?|FIN NORMALE.*
    discontinued: .*(RETRAIT|PERDUE? DE VUE|ABANDON).*|AUTRE
  roles:
    term: EVENEMENT(INDESIRABLE)?|DIAGNOSTIC|MEDICAMENT
    start: (DATE(DE)?)?(DEBUT|SURVENUE)
    end: (DATE(DE)?)?FIN
    serious: (EVENEMENT(INDESIRABLE)?|EI)GRAVE|GRAVE|EIG
    severity: INTENSITE|SEVERITE
    outcome: EVOLUTION|ISSUE
    causality: IMPUTABILITE|CAUSALITE
    reason: (MOTIF|RAISON)((DE)?(LA)?SORTIE.*|DE?L?ARRET.*)?
    death_flag: DECES|(PATIENT)?DECEDEE?
    death_date: DATE(DE|DU)?DECES
    sex: SEXE
  kinds:
    adverse events: (EVE?NEMENTS?|EFFETS?)INDE?SIRABLES?
    disposition: (FIN|SORTIE)DE?L?E?TUDE
  treatment:
    arm: \b(BRAS|GROUPE) (DE |D )?(TRAITEMENT|RANDOMISATION|ETUDE)|^(BRAS|GROUPE)$|\bTRAITEMENT (ALLOUE|ATTRIBUE)
    drug: \b(MEDICAMENT|PRODUIT|TRAITEMENT) (EXPERIMENTAL|(A|DE) L ETUDE)$
    follows: ^POSOLOGIE|\bNUMERO DE RANDOMISATION|\bCONCENTRATION PLASMATIQUE
    harmless: \b(LIEN|IMPUTABILITE|MOTIF|RAISON|MESURE PRISE)\b
    randomisation form: TIRAGE AU SORT|LEVEE D AVEUGLE
    concentration form: PHARMACOCINETI
Spanish:
  values:
    "yes": SI|S|SERI[OA]
    "no": VIV[OA]
    unknown: DESCONOCID[OA]|SE DESCONOCE
    not applicable: NO (APLICA(BLE)?|PROCEDE)
    mild: LEVE
    moderate: MODERAD[OA]
    severe: SEVER[OA]|GRAVE|INTENS[OA]
    life-threatening: POTENCIALMENTE MORTAL|(AMENAZA|RIESGO) (VITAL|(PARA )?LA VIDA)
    fatal: MUERT[EOA]|MORTAL|FALLECI(D[OA]|O|MIENTO)|EXITUS|DEFUNCION
    recovered: (RECUPERAD[OA]|RESUELT[OA]|RECUPERACION)( RESUELT[OA])?( SIN .*)?
    recovering: EN (RECUPERACION|RESOLUCION)|RECUPERANDOSE|MEJOR(IA|ANDO)
    recovered with sequelae: (RECUPERAD[OA]|RESUELT[OA]|RECUPERACION)( RESUELT[OA])? CON .*
    not recovered: NO (RECUPERAD[OA]|RESUELT[OA]).*|EN CURSO|PERSISTE(NTE)?|CONTINUA
    not related: NO RELACIONAD[OA]
    possible: POSIBLE
    related: RELACIONAD[OA]
    definite: DEFINITIV[OA]|SEGUR[OA]
    discontinued: .*(RETIRADA|PERDIDA DE SEGUIMIENTO).*|OTR[OA]S?
  roles:
    term: (EVENTO|ACONTECIMIENTO)(ADVERSO)?|DESCRIPCION|DIAGNOSTICO|MEDICAMENTO
    start: (FECHA(DE)?)?INICIO
    end: FECHA(DE)?(FIN|FINALIZACION|RESOLUCION)
    serious: (EVENTO|ACONTECIMIENTO)(ADVERSO)?(GRAVE|SERIO)|SERIO|EAG|AAG
    severity: INTENSIDAD|SEVERIDAD
    grade: GRADO(CTCAE)?
    outcome: DESENLACE|EVOLUCION
    causality: CAUSALIDAD
    reason: MOTIVO((DE)?(LA)?(SALIDA|RETIRADA|FIN|ABANDONO).*)?
    death_flag: FALLECI(DO|MIENTO)|EXITUS
    death_date: FECHA(DE|DEL)?(MUERTE|FALLECIMIENTO|EXITUS|DEFUNCION)
    sex: SEXO
  kinds:
    adverse events: (EVENTOS?|ACONTECIMIENTOS?|EFECTOS?)ADVERSOS?
    disposition: FIN(DE|DEL)?ESTUDIO
  treatment:
    arm: \b(BRAZO|GRUPO|RAMA) (DE )?(TRATAMIENTO|ESTUDIO|ASIGNAD[OA])|^(BRAZO|GRUPO)$|\bTRATAMIENTO ASIGNADO
    drug: \b(FARMACO|MEDICAMENTO|MEDICACION) (DEL?|EN) (ESTUDIO|INVESTIGACION)$
    follows: \bLOTE\b|\bNUMERO DE ALEATORIZACION|\bCONCENTRACION PLASMATICA
    harmless: \b(FECHA|RELACION|ACCION|MOTIVO|CONCOMITANTE)\b
    randomisation form: ALEATORI[SZ]A
    concentration form: FARMACOCINETI
Portuguese:
  values:
    "yes": SIM
    "no": NAO( GRAVE| SERIO)?
    unknown: DESCONHECID[OA]|IGNORADO
    not applicable: NAO (SE APLICA|APLICAVEL)
    mild: LIGEIR[OA]
    life-threatening: (RISCO DE|AMEACA A) (VIDA|MORTE)
    fatal: OBITO|MORT[OE]|FALEC(EU|ID[OA]|IMENTO)
    recovered: (RECUPERAD[OA]|RESOLVID[OA]|CURAD[OA])( RESOLVID[OA])?( SEM .*)?
    recovering: EM (RECUPERACAO|RESOLUCAO)|MELHORA(NDO)?
    recovered with sequelae: (RECUPERAD[OA]|RESOLVID[OA]|CURAD[OA])( RESOLVID[OA])? COM .*
    not recovered: NAO (RECUPERAD[OA]|RESOLVID[OA]).*|EM (CURSO|ANDAMENTO)
    not related: NAO( RELACIONAD[OA])?
    unlikely: IMPROVAVEL
    possible: POSSIVEL
    probable: PROVAVEL
    completed: (ESTUDO )?CONCLUI(DO|U).*
    discontinued: .*(DESISTENCIA|PERDA DE (SEGUIMENTO|ACOMPANHAMENTO)).*|OUTR[OA]S?
  roles:
    term: DESCRICAO
    start: DATA(DE|DO)?INICIO
    end: (DATA(DE|DO)?)?(FIM|TERMINO)
    severity: INTENSIDADE|SEVERIDADE
    grade: GRAU(CTCAE)?
    outcome: DESFECHO|EVOLUCAO
    causality: CAUSALIDADE
    reason: MOTIVOD[AEO](SAIDA|TERMINO|DESCONTINUACAO|ENCERRAMENTO).*
    death_flag: OBITO
    death_date: DATA(DE|DO|DA)?(OBITO|MORTE)
  kinds:
    disposition: (FIM|TE?RMINO|SAI?DA)D[EO]ESTUDO|CONCLUSA?O
  treatment:
    arm: \b(BRACO|GRUPO) (D[EO] )?(TRATAMENTO|ESTUDO)|^BRACO$|\bALOCACAO\b
    drug: \bMEDICAMENTO (DO ESTUDO|EXPERIMENTAL)$
    harmless: \b(DATA D[AEO]|RELACAO|ACAO)\b
Italian:
  values:
    unknown: SCONOSCIUT[OA]|NON NOT[OA]
    not applicable: NON APPLICABILE
    "no": NON SERI[OA]
    mild: LIEVE
    moderate: MODERAT[OA]
    life-threatening: PERICOLO DI VITA
    fatal: DECESSO|DECEDUT[OA]|MORTA|MORTALE
    recovered: (RISOLT[OA]|GUARIT[OA]|GUARIGIONE|RISOLUZIONE( COMPLETA)?)( SENZA .*)?
    recovering: IN (VIA DI )?(RISOLUZIONE|GUARIGIONE|MIGLIORAMENTO)|MIGLIORA(MENTO|T[OA])
    recovered with sequelae: (RISOLT[OA]|GUARIT[OA]|GUARIGIONE|RISOLUZIONE) CON .*
    not recovered: NON (ANCORA )?(RISOLT[OA]|GUARIT[OA])|IN CORSO|INVARIAT[OA]
    not related: NON CORRELAT[OA]
    unlikely: IMPROBABILE
    possible: POSSIBILE
    probable: PROBABILE
    definite: CERT[OA]
    discontinued: .*(RITIRO|PERS[OA] AL FOLLOW).*|ALTRO
  roles:
    term: EVENTOAVVERSO|DESCRIZIONE|DIAGNOSI|FARMACO
    start: (DATA(DI)?)?(INIZIO|INSORGENZA)
    end: DATA(DI)?(FINE|RISOLUZIONE)
    serious: EVENTOAVVERSO(GRAVE|SERIO)
    severity: INTENSITA|SEVERITA
    outcome: ESITO
    causality: CAUSALITA
    death_flag: DECESSO|DECEDUTO
    death_date: DATA(DI|DEL)?(DECESSO|MORTE)
    sex: SESSO
  kinds:
    adverse events: EVENT[OI]AVVERS[OI]
    disposition: FINE(DELLO)?STUDIO
  treatment:
    arm: \b(BRACCIO|GRUPPO) (DI )?(TRATTAMENTO|STUDIO|RANDOMIZZAZIONE)|^(BRACCIO|GRUPPO)$|\bTRATTAMENTO ASSEGNATO
    drug: \bFARMACO (IN STUDIO|SPERIMENTALE)$
    follows: \bLOTTO\b|^DOSAGGIO
    harmless: \b(RELAZIONE|CORRELAZIONE|AZIONE)\b
Dutch:
  values:
    "no": NEEN?|IN LEVEN
    unknown: ONBEKEND
    not applicable: NIET VAN TOEPASSING|N ?V ?T
    mild: LICHT
    moderate: MATIG( ERNSTIG)?
    severe: ERNSTIG
    life-threatening: LEVENSBEDREIGEND
    fatal: (PATIENT )?OVERLEDEN|OVERLIJDEN|DOOD|DODELIJK|FATAAL
    recovered: (VOLLEDIG )?(HERSTELD|OPGELOST|GENEZEN)( ZONDER .*)?
    recovering: HERSTELLENDE?|VERBETERD
    recovered with sequelae: (HERSTELD|OPGELOST|GENEZEN) MET .*
    not recovered: (NOG )?NIET (HERSTELD|OPGELOST|GENEZEN)|AANHOUDEND|VOORTDUREND|LOPEND
    not related: NEE|NIET GERELATEERD
    unlikely: ONWAARSCHIJNLIJK
    possible: MOGELIJK
    probable: WAARSCHIJNLIJK
    definite: ZEKER
    completed: (STUDIE )?(VOLTOOID|AFGEROND)
    discontinued: .*(TERUGGETROKKEN|INGETROKKEN).*|ANDERS|OVERIG
  roles:
    term: (OM|BE)SCHRIJVING|BIJWERKING
    start: BEGINDATUM
    end: (EIND|STOP)DATUM
    severity: ERNST|INTENSITEIT
    outcome: UITKOMST|AFLOOP
    causality: CAUSALITEIT
    reason: REDEN(UITVAL|STOPPEN|EINDE.*)?
    death_flag: OVERLEDEN
    death_date: DATUM(VAN)?OVERLIJDEN|OVERLIJDENSDATUM
    sex: GESLACHT
  kinds:
    adverse events: BIJWERKING(EN)?|ONGEWENSTEVOORVAL(LEN)?
    medications: (CO)?MEDICATIE
    disposition: EINDE(VAN)?(DE)?STUDIE
  treatment:
    arm: (BEHANDEL|STUDIE|RANDOMISATIE)(ARM|GROEP)|^GROEP$
    drug: STUDIEMEDICATIE$
    follows: ^DOSERING|(BATCH|LOT|KIT|RANDOMISATIE)NUMMER
    harmless: \b(RELATIE|ACTIE|REDEN)\b
    concentration form: FARMA[CK]OKINETI
Danish, Norwegian and Swedish:
  values:
    "no": NE[JI]
    unknown: OKAN[DT]|UKENDT|UKJENT
    mild: LINDRIG|LETT?
    moderate: MATTLIG
    severe: SVAR|SVÆR|AL(L?VAR|VOR)LIG
    life-threatening: LIVSHOTANDE|LIVSTRUENDE
    fatal: D[OØ]D(E?LIG|SFALL|SFALD)?|AVLIDEN|AFDØD
    recovered: ATERSTALLD|TILLFRISKNAD|RESTITUERE?T|HELBREDT
    recovering: FORBATTRAD|I BEDRING
    recovered with sequelae: (ATERSTALLD|TILLFRISKNAD|RESTITUERE?T|HELBREDT) MED .*
    not recovered: (EJ|INTE|IKKE) (ATERSTALLD|TILLFRISKNAD|RESTITUERE?T|HELBREDT)|PAGA[E]?(ENDE|NDE)|IGANGVÆRENDE
  roles:
    start: STARTDATO
    end: SLUTT?DAT(O|UM)
    serious: AL(L?VAR|VOR)LIG
    outcome: UTFALL|UDFALD
    death_date: D[OØ]DSDAT(O|UM)
  kinds:
    adverse events: BIVERKNING(AR)?|BIVIRKNING(ER)?
  treatment:
    arm: (BEHANDLINGS|STUDIE)(ARM|GRUPPE?)|^GRUPP$
    drug: STUDIE(MEDI[CS]IN|LAKEMEDEL)$
    follows: ^DOS$|RANDOMISERINGSNUMMER
    harmless: DATO\b|SAMBAND|SAMMENH
Polish:
  values:
    "yes": TAK
    "no": NIE
    unknown: NIEZNAN[YAE]
    not applicable: NIE DOTYCZY
    mild: ŁAGODN[YAE]
    moderate: UMIARKOWAN[YAE]
    severe: CIEZK(I|A|IE)
    life-threatening: ZAGRAZAJAC[YAE] ZYCIU|ZAGROZENIE ZYCIA
    fatal: ZGON|SMIERC|SMIERTELN[YAE]|ZMARŁA?
    recovered: WYZDROWIENIE|POWROT DO ZDROWIA|USTAPIŁ[OA]?
    recovering: POPRAWA|W TRAKCIE (USTEPOWANIA|POWROTU DO ZDROWIA)
    recovered with sequelae: (WYZDROWIENIE|POWROT DO ZDROWIA|USTAPIŁ[OA]?) Z .*
    not recovered: NIE USTAPIŁ[OA]?|BRAK POWROTU DO ZDROWIA|TRWA( NADAL)?
  roles:
    severity: NASILENIE
    death_date: DATAZGONU
  kinds:
    adverse events: ZDARZENI[AE]NIEPOZADANE
  treatment:
    arm: \b(RAMIE|GRUPA) (BADANIA|LECZENIA|BADANA|TERAPEUTYCZNA)|^(RAMIE|GRUPA)$
    drug: BADANY (LEK|PRODUKT)$
    follows: ^DAWKA|\b(NUMER|NR) SERII
    harmless: \bZWIAZEK\b
Czech:
  values:
    "yes": ANO
    "no": NE
    unknown: NEZNAM[OYAE]
    mild: MIRN[YAE]|LEHK[YAE]
    moderate: STREDNI|STREDNE TEZK[YAE]
    severe: TEZK[YAE]
    life-threatening: ZIVOT OHROZUJICI
    fatal: SMRT|UMRTI|ZEMRELA?|FATALNI
    recovered: UZDRAVEN[AOI]?
    not recovered: NEUZDRAVEN[AO]?|PRETRVAVA
  roles:
    death_date: DATUMUMRTI
  treatment:
    arm: \b(LECEBN[AE]|STUDIJNI) (SKUPINA|RAMENO)|^(RAMENO|SKUPINA)$
    drug: HODNOCENY (LEK|PRIPRAVEK)$
    follows: ^DAVKA|\bSARZE\b
    harmless: \b(SOUVISLOST|VZTAH)\b
Finnish:
  values:
    "yes": KYLLA
    "no": EI
    unknown: EI TIEDOSSA|TUNTEMATON
    mild: LIEVA
    moderate: KOHTALAINEN|KESKIVAIKEA
    severe: VAIKEA
    life-threatening: HENGENVAARALLINEN
    fatal: KUOLEMA|KUOLLUT
    recovered: TOIPUNUT|PARANTUNUT
    not recovered: EI (TOIPUNUT|PARANTUNUT)|JATKUU
  treatment:
    arm: (HOITO|TUTKIMUS)(RYHMA|HAARA)|^RYHMA$
    drug: TUTKIMUSLAAKE$
    follows: ^ANNOS|ERANUMERO
    harmless: PAIVAMAARA|\bYHTEYS\b
    randomisation form: SATUNNAIST
