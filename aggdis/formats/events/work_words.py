"""What the words in an order's text do, in a dozen languages. A `*` ends the start of a word."""

import re
from collections.abc import Sequence
from enum import IntEnum, auto
from functools import lru_cache

from aggdis.formats.vocabulary import WordList, heading_score
from aggdis.support.names import plain_letters

_LONGEST_TEXT = 300  # Characters that are read. A long text says first what it is about.


class Role(IntEnum):
    REPLACE = auto()  # Its object follows, as in "replace the seal".
    REPLACED = auto()  # Its object may stand before it, as in "seal replaced".
    NEW = auto()  # A renewal, if the clause names no other work.
    INSPECT = auto()
    CARE = auto()
    GREASE = auto()  # Routine care as a verb, and no part as a noun: "change belt tension".
    ADJUST = auto()  # A small repair, which renews nothing.
    MEND = auto()  # A repair, which may have been a renewal.
    FAILED = auto()
    DAMAGE = auto()  # Short of a failure, as in "cracked".
    SYMPTOM = auto()
    ACCESSORY = auto()  # After a part's name it makes another thing, as in "coupling guard".
    FLUID = auto()  # Likewise, and changing it is routine care.
    FLUID_FIRST = auto()  # In languages where it stands before the part.
    NOT = auto()
    NEEDED = auto()
    DOUBT = auto()
    ANOTHER_TIME = auto()  # The renewal in its clause is still to come, or was an earlier order's.
    AND = auto()
    OF = auto()
    PLACE = auto()  # What follows is where or how, and not what.
    BREAK = auto()  # Between two clauses.
    CAUSE = auto()  # Likewise, and what follows is why or when.
    NUMBER = auto()
    FILLER = auto()
    OTHER = auto()  # Perhaps the name of a thing.


_WORDS = {
    Role.REPLACE: "replace renew change swap exchange repl rplc rpl chg chgt remplacer changer "
    "cambiar sustituir reemplazar trocar substituir sostituire",
    Role.REPLACED: "replac* repalc* relpac* replc* renew* changed changing changeout swapped "
    "rplcd rplced rpld repld chgd chngd "
    "exchanged overhaul* rebuil* recondition* refurbish* rewind rewound tausch* austausch* "
    "getauscht ausgetauscht wechsel* gewechselt auswechs* ausgewechselt erneuer* ersetz* uberhol* "
    "remplac* changement echang* cambi* sustitu* reemplaz* troca* substitu* sostitu* vervang* "
    "wymian* wymien* degis* yenile* byt byte bytt bytet udskift* vaihto vaihd* vymen* замен* "
    "更换 交換 取替",
    Role.NEW: "new fit fitted install installed neu neue* neuf neuve nuev* novo nova nuov* nieuw*",
    Role.INSPECT: "inspec* inspek* insp check* chk test tests tested testing measur* monitor* "
    "survey* analys* analyz* examin* investigat* diagnos* sample sampling thermograph* audit "
    "reading* pruf* gepruft uberpruf* sichtpruf* kontrol* messung messen controle controler "
    "controllo verif* revisar comprob* ispezion* przeglad* sprawdz* muayene осмотр* провер* "
    "endoscop* borescop* 检查 点検",
    Role.CARE: "greas* regreas* lubed lubri* relub* oiled oiling clean cleaned cleaning wash "
    "washed washing flush flushed topup refill* paint* calibrat* drained schmier* geschmiert "
    "nachschmier* nachgeschmiert abschmier* abgeschmiert fetten nachfull* reinig* gereinigt "
    "graissage graisser nettoy* appoint engras* limpi* limpez* limpar lubrif* ingrass* pulizia "
    "vidange taratura verversen "
    "smeren smering smarow* czyszcz* yagla* temizl* smorj* смазк* чистк* 润滑 清洁 給油 清掃",
    Role.GREASE: "grease lube tension",
    Role.ADJUST: "adjust* readjust* tighten* retighten* retorque* retension* tensioned "
    "tensioning reset* realign* align* balanc* rebalanc* derag* unblock* unclog* unjam* cleared "
    "freed weld welded welding reweld* patch* restart* bleed bled refit* reinstall* reseat* "
    "secure* nachspann* nachgespannt spannen gespannt nachzieh* nachgezogen einstell* eingestellt "
    "nachstell* nachgestellt ausricht* ausgerichtet quittier* reglage regler resserr* retendre "
    "rearm* ajust* reajust* apret* reapret* tensar tensado aline* alinh* reapert* regolaz* "
    "splic* taped recharg* charged recentr* tensa tensiona* libera* gereset ontlucht* "
    "serraggio afstel* bijstel* regulac* ayar* регулир* 调整 調整",
    Role.MEND: "repair* fix fixed mend mended rectif* repar* instandsetz* instandgesetzt depann* "
    "ripristin* ripar* consert* herstel* napraw* tamir* onarim* ремонт* 修理",
    Role.FAILED: "fail failed failure* broke broken breakdown seiz* burnt burned burst snapped "
    "blown torn collapsed shattered sheared unserviceable defective faulty defekt* kaputt ausfall "
    "ausgefallen gerissen gebrochen schaden bruch casse* panne hs roto rota rotura averi* fallo "
    "falla falha quebr* guast* rott* kapot defect awaria ariza* отказ* 故障",
    Role.DAMAGE: "worn crack* damag* corroded bent melted pitted scored fractur* ruptur* destroyed "
    "verschlissen beschadig* riss fissur* endommag* usee desgast* danad* agrietad* versleten",
    Role.SYMPTOM: "leak* weep* nois* wear hot overheat* vibrat* loose slip* "
    "missing trip* ok okay good fine bad high low undicht* laut fuite bruit fuga",
    Role.ACCESSORY: "guard* cover* housing* bolt* nut nuts screw* sensor* probe* switch* cable* "
    "wiring hose* pipe* line lines fan filter* mount* bracket* gasket* tensioner* pulley* cap caps "
    "shim* label* gauge* nipple* breather* fuse* lamp* light lights plug* clamp* lubricator* "
    "terminal* box contactor* starter* relay* isolator* breaker* thermostat* transmitter*",
    Role.FLUID: "oil fluid coolant lubricant water",
    Role.FLUID_FIRST: "ol oel fett huile graisse aceite grasa oleo graxa olio grasso olie olej* "
    "yag yagi масл*",
    Role.NOT: "not no never without nicht kein keine pas non nao sin niet nie geen sans sem "
    "senza ohne zonder bez inte ej ikke ei statt anstatt не без 未 不",
    Role.NEEDED: "need needs needed required necessary notig erforderlich necessaire necesario "
    "necessario nodig",
    Role.DOUBT: "if or recommend* quote quotation next ordered consider* maybe "
    "possibl* will soon cancel* speed setpoint* setting* ggf bedarf falls evtl besoin si indien "
    "should must muss soll sollte moet",
    Role.ANOTHER_TIME: "later previously awaiting pending defer* postpon* prevoir prochain* "
    "purchas* buy procur* requisition* backorder* devis commander "
    "bestellen bestellt angebot einplanen verschoben nachste* empfohlen demnachst "
    "pedir pendiente proxim* presupuesto aplazad* prever programar pendente adiad* orcamento "
    "ordinare prossim* prevedere rinviat* offerte volgende uitgesteld zamowic zaplanowac "
    "ertelen* bestall* заказать отложен* 予定",
    Role.AND: "and & + / und et y en ve",
    Role.OF: "of de du des del della di do da von van",
    Role.PLACE: "on at in for from to with by near per see am an im bei mit fur sur pour avec "
    "con para op above below beside behind under",
    Role.BREAK: ", ; : . - ( ) but then",
    Role.CAUSE: "because after following during wegen nach mangels suite apres lors tras durante",
    Role.FILLER: "the a all both was were is are be been has have out up re as today again "
    "one put yet se ete encore wurde same spare old done complete completed element elements "
    "assembly assy kit set unit pm cm wo "
    "sched scheduled planned preventive corrective routine annual yearly monthly weekly urgent "
    "ref nr job ticket notif hrs side end north south east west inboard outboard top bottom "
    "it them preventiv* preventif programmat* programad* vorbeugend standard driveside "
    "nondriveside emergency nde lh rh left right front rear upper lower "
    "der die das den le la les el los il",
}
_LISTS = {role: WordList(words) for role, words in _WORDS.items()}
# A stem in one list may cover a whole word of another, as "lubri*" covers "lubricant".
_WHOLE = {word: role for role, words in _WORDS.items() for word in words.split()}
UNSPACED = [word for word in _WHOLE if word >= "\u2e80"]
"""The words of scripts that put no spaces between them."""

_PHRASES = {
    "changeout": r"c/o(?:ut)?|r ?[&/] ?r|change[ -]?out|remove/replace",
    "unserviceable": r"u/s",
    "ersetzt": r"neu (?:eingebaut|montiert)|nieuw gemonteerd",
    "tyre": r"tires?",
    "nr": r"no\.? ?(?=\d{1,6}(?![\w.,]))(?!\d+ (?:needed|required))",
    "sensor": r"(?:temp|temperature|vibration|pressure|level) (?:sensor|probe|switch|gauge)s?",
    "line": r"flush(?:ing)? (?:line|pipe|hose)s?",
    "nondriveside": r"non[ -]?drive[ -](?:end|side)",
    "driveside": r"drive[ -](?:end|side)",
    "topup": r"top(?:ped|ping)?[ -]?(?:up|off)",
    "reinstall": r"re-(?:install|fit)\w*|put (?:it )?back(?: on| in)?(?=$|[,.;])",
    "later": r"(?<!work )(?<!job )order (?:a |the )?(?=replacement)|"
    r"on (?:back ?)?order(?! ?(?:no|nr|#)?\.? ?\d)|"
    r"(?:get|request|obtain) (?:a )?quot\w+|(?:plan|schedule) (?:to|for|a)|"
    r"next (?:shutdown|stop|outage|service|visit|time|week|month|year)|"
    r"(?:last|letzte[nsm]?|vorige[nsm]?) (?:week|month|year|visit|woche|monat|jahr|maand|jaar)|"
    r"reportee?$|(?:days?|weeks?|months?|years?) ago|(?:mois|semaine|an|annee) dernier?e?|"
    r"(?:mes|semana|ano) pass?ad[oa]|(?:mese|settimana|anno) scors[oa]",
    "should": r"a (?=remplacer|changer|cambiar|sustituir|trocar|substituir)|"
    r"te (?=vervangen)|"
    r"da (?=sostituire|cambiare)|zu (?=tauschen|wechseln|ersetzen|erneuern)|do (?=wymiany)|"
    r"(?<!not )(?<!t )(?<!no )(?:needs?|requires?) (?=repl|renew|chang)",
    "without": r"instead of|rather than|in lieu of|au lieu d[eu]|en (?:vez|lugar) de|em vez de|"
    r"invece di|in plaats van",
    "if": r"(?:as|when|where) (?:required|needed|necessary|req)|to be|due for|duty change|"
    r"change[ -]?over|order (?:a )?(?:new|spare)|[a-z]{4,12} ?/ ?(?:repl|renew|chang)\w*",
    "because": r"due to|lack of|manque de|falta de|(?:poor|insufficient)(?= )|"
    r"(?:found|noticed|detected|discovered|seen) (?:at|on|in|by|while|when)|"
    r"(?:after|following|post)[a-z ]{1,30}(?:replacement|change|renewal|overhaul)",
    "not": r"[a-z]{2,6}n['\u2019]t|(?:unable|not able|not possible) to|cannot|will not",
}
_PHRASE = re.compile(r"\b(?:" + "|".join(f"(?P<{k}>{v})" for k, v in _PHRASES.items()) + r")\b")
_RENEWED = WordList(
    "replaced renewed changed swapped exchanged fitted installed getauscht ausgetauscht gewechselt "
    "ausgewechselt erneuert ersetzt remplace remplacee cambiad* sustituid* reemplazad* trocad* "
    "substituid* sostituit* wymienion* bytt заменен*"
)
_FORESTALLS = WordList("before prevent avoid risk vor avant antes prima eviter evitar")
_IN_ENGLISH = WordList("repl* rpl* renew* chang* chg* swap* exchang* fit fitted install* new")
_WORD = re.compile(r"[^\W_]+|[,;:&+()]|(?<=[a-z]{3})/(?=[a-z]{3})|\.(?= )|(?<= )-|-(?= )")


def words_in(text: str) -> list[str]:
    """The words and marks of an order's text, in lower case and without accents."""
    plain = plain_letters(text[:_LONGEST_TEXT])
    return _WORD.findall(_PHRASE.sub(lambda phrase: f" {phrase.lastgroup} ", plain))


def role_of(word: str) -> Role:
    if word in _WHOLE:
        return _WHOLE[word]
    if not word.isalpha():
        return Role.NUMBER
    if len(word) == 1 and word.isascii():
        return Role.FILLER
    return next((role for role, words in _LISTS.items() if word in words), Role.OTHER)


def is_english_renewal(words: Sequence[str]) -> bool:
    """Whether it renews in English, where a thing's last word says what it is."""
    return _IN_ENGLISH.has_any(words)


@lru_cache(maxsize=10_000)
def names_an_asset(word: str) -> bool:
    """Whether it is a word such as "pump" or "machine"."""
    return heading_score(word, "asset") > 0.5


def renews_a_thing(text: str) -> bool:
    """Whether it says what was renewed, as "Replace seal" does, and "Planned renewal" does not."""
    roles = set(map(role_of, words_in(text)))
    return speaks_of_renewal(text) and not roles.isdisjoint((Role.OTHER, Role.ACCESSORY))


def says_renewed(text: str) -> bool:
    """Whether it reports a renewal as done, and does not only ask for one."""
    return _RENEWED.has_any(words_in(text))


def speaks_of_renewal(text: str) -> bool:
    return any(role_of(word) in (Role.REPLACE, Role.REPLACED) for word in words_in(text))


def tells_of_work(text: str) -> bool:
    """Whether it names a renewal, a failure or other work, and is no name such as "Test rig 2"."""
    roles = [role_of(word) for word in words_in(text)]
    if not {Role.REPLACE, Role.REPLACED, Role.FAILED}.isdisjoint(roles):
        return True
    other_work = {Role.INSPECT, Role.CARE, Role.ADJUST, Role.MEND}
    return Role.NUMBER not in roles and not other_work.isdisjoint(roles)


def reports_a_failure(text: str) -> bool:
    """Whether it says that something failed, unlike "not broken" and "before failure"."""
    words = words_in(text)
    roles = list(map(role_of, words))
    return any(
        role is Role.FAILED
        and {Role.NOT, Role.DOUBT}.isdisjoint(roles[max(place - 2, 0) : place])
        and not _FORESTALLS.has_any(words[:place])
        for place, role in enumerate(roles)
    )
