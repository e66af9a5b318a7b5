"""What an order's status says, and an alarm's state: in SAP's and Maximo's codes, and in words.

A word that ends in `*` stands for all that start so. SAP lists several flags in one status, such
as "TECO CNF PRC". Most of those are about costs and printing, and say nothing here.
"""

import re
from itertools import pairwise

from aggdis.formats.vocabulary import WordList, heading_score, words_of
from aggdis.support.names import plain_letters

DONE = "done"
OPEN = "open"
CANCELLED = "cancelled"
RAISED = "raised"
CLEARED = "cleared"

_HEADING = WordList(
    "status statuses state stat etat statut estado estatus stato durum* zustand situacao stan tila "
    "systemstatus anwenderstatus auftragsstatus wostatus sysstatus orderstatus статус 状态 状態"
)
_NEUTRAL = WordList(  # Beside "status", these do not say whose it is.
    "current actual final last latest overall new code id name text txt description desc flag s "
    "system sys syst user usr sap maximo cmms aktuell* anwender systeme utilisateur actuel sistema "
    "usuario utente of the de del della dell d du des der da do la l"
)
_OF_AN_ORDER = WordList(
    "order orders ord wo workorder work job task ticket request notification operation activity "
    "maintenance maint pm repair replacement completion execution approval workflow header record "
    "event failure fault breakdown incident call auftrag* meldung* ordre ot bt intervention "
    "travail travaux orden ordem os ordine odl trabajo trabalho servico lavoro intervento "
    "werkorder zlecen* is emri arbetsorder заказ* заявк* работ* 工单"
)
_OF_AN_ASSET = WordList(
    "asset equipment equip equi eq machine unit vehicle plant object item pump motor fleet service "
    "in operating operation operational lifecycle life cycle record location anlage* maschine* "
    "betrieb* equipement equipo equipamento activo maquina macchina impianto"
)
_OF_ANOTHER_THING = WordList(
    "invoic* bill* pay* claim* warrant* insur* purchas* po deliver* ship* stock part parts spare* "
    "material* component* contract* lease permit budget cost* supplier vendor customer rechnung* "
    "garantie* factur* fattur*"
)
_CANCELLED = WordList(
    "dlfl dlt ncmp lovm lokz nabg ptbo can canc cncl cancel* void* reject* delet* duplicate* "
    "abandon* abort* withdrawn declined denied skipped missed obsolete superseded storn* abgelehnt "
    "abgebrochen geloscht verworfen annul* anula* rechaz* refus* rejet* geannuleerd vervallen "
    "iptal anulowan* makuler* отмен* 取消"
)
_MAY_CANCEL = WordList("can missed obsolete skipped")  # As in "Completed - missed target".
_PREPARATION = WordList(  # It can be complete while the work is not.
    "plan planning approval scheduling kitting estimate review permit quote notification request "
    "workflow meldung* freigabe* genehmigung*"
)
_FLAG = WordList("is flag ind indicator date datum on at am by y n yes no kennzeichen")
_CLOSING = WordList("clos* completion resolution outcome abschluss* cloture cierre")
_PERCENT = WordList("percent* pct perc prozent")
_CLOSED = WordList(
    "teco clsd noco tabg abgs mmab tclo clot ctec cerr ente ence close closed histedit "
    "abgeschlossen geschlossen clos cloture* ferme fermee cerrad* fechad* encerrad* chius* "
    "gesloten afgesloten kapa* zamkniet* stangd закрыт* 关闭 已关闭"
)
_CARRIED_OUT = WordList(
    "cnf ruck comp compl complete completed done finished executed performed resolved fixed "
    "repaired replaced confirmed erledigt fertig ausgefuhrt durchgefuhrt beendet ruckgemeldet "
    "termine terminee realise realisee effectue* fait terminad* completad* finalizad* realizad* "
    "ejecutad* executad* concluid* completat* eseguit* gereed voltooid uitgevoerd afgerond "
    "tamamlan* wykonan* zakonczon* avslutad utford выполнен* завершен* 完成 已完成 完了"
)
_OPEN_CODES = (
    "crtd rel pcnf osno nopr erof frei truc mofn miar lanc ouv abie lib aber wappr appr wsch wmatl "
    "wpcond inprg"
)
_OPEN_IN_A_SYSTEM = WordList(_OPEN_CODES)
_OPEN = WordList(
    f"{_OPEN_CODES} open opened reopened new created released requested draft pending wait* await* "
    "hold onhold planned planning scheduled approved assigned issued ready started progress "
    "inprogress wip ongoing backlog deferred postponed overdue incomplete unfinished outstanding "
    "todo offen eroffnet freigegeben geplant bearbeitung arbeit wartet ouvert* cours attente "
    "planifi* abiert* pendiente curso proceso programad* abert* pendente andamento apert* corso "
    "gepland acik bekl* otwart* открыт*"
)
_NOT = WordList("not no non never without nicht ohne pas nao sin niet nie не")
_PARTLY = WordList("partly partial* teilweise teil partiel* parcial*")
_TO_COME = WordList("yet be")
_BETWEEN = WordList(  # As in "not yet fully done".
    "yet be been being fully completely properly work job was is to encore ete ganz vollstandig "
    "ancora foi se ha sido"
)
_DOING = WordList("carried completion execution confirmation started attempted durchfuhrung")
_NEED = WordList(  # With a "no" before it, perhaps nothing was done.
    "required needed necessary longer fault faults failure defect* found work action access "
    "replacement repair parts erforderlich notig fehler befund necessaire necesari*"
)
_YES = WordList("yes y true x 1 ja j oui si sim evet tak да")
_NO = WordList("no n false 0 nein non nao nee hayir nie нет")

# A whole clause of a text. In "alignment not done", only a part of the work was left undone.
_CALLED_OFF = re.compile(
    r"(?:^|[,;:(]|[.-] )\s*(?:(?:this|the|job|work|order|wo|task|was|is|auftrag|travaux) )*"
    r"(?:(?P<cancelled>cancell?ed|cancelad[oa]|voided|storniert|annulee?s?|an+ul+a[dt][oa]|"
    r"geannuleerd|duplicate(?: (?:of|order|wo|job|entry)\b[^,;.]*)?|doublon|duplicad[oa]|"
    r"(?:raised|created|entered|opened|logged|booked) (?:in error|by mistake|twice))|"
    r"(?:could )?(?:not|never|nicht|non|pas|no|nao|niet) (?:yet |be |se )?(?:done|completed?|"
    r"carried out|performed|executed|started|erledigt|ausgefuhrt|durchgefuhrt|fait|realisee?s?|"
    r"effectuee?s?|realiz\w+|ejecutad[oa]|executad[oa]|eseguit[oa]|uitgevoerd)|"
    r"unable to (?:do|complete|carry out)|no work (?:done|carried out|performed)|"
    r"deferred|postponed|verschoben|aplazad[oa]|rinviat[oa]|uitgesteld)"
    r"(?=\s*(?:$|[,;:.()-])| (?:due|because|as|by|to|until|no|wegen|da|car|faute|por)\b)"
)
_LONGEST_REMARK = 300  # Characters that are read.

_RAISED = WordList(
    "active activated raised raise on set in alarm alm came come coming appeared occurred start* "
    "triggered open new unack* true 1 k kommt gekommen kommend aktiv actif activ* apparition"
)
_CLEARED = WordList(
    "clear* inactive off reset rtn normal return* gone went going disappeared end ended out ok "
    "resolved restored recovered closed ack acked acknowledged false 0 g q geht gegangen gehend "
    "quittiert inaktiv inactif inactiv* disparition acquitte*"
)
_MESSAGE = WordList("message msg text event description meldetext meldung mensaje")
_ENDS_AN_ALARM = WordList(  # Those that are never part of an alarm's own name.
    "cleared rtn gone resolved restored recovered acked acknowledged geht gegangen quittiert"
)


def names_a_status(heading: str) -> bool:
    """Whether a column with this heading holds a status, and not the date of one."""
    return _HEADING.has_any(words_of(heading)) and heading_score(heading, "time") < 0.1


def names_an_orders_status(heading: str) -> bool:
    """Such as "Status" or "Job status", but not "Invoice status"."""
    return names_a_status(heading) and all(word in _OF_AN_ORDER for word in _owner(heading))


def names_an_assets_status(heading: str) -> bool:
    """Such as "Status" or "Equipment status", but not "Warranty status"."""
    return names_a_status(heading) and all(word in _OF_AN_ASSET for word in _owner(heading))


def is_of_no_order(heading: str) -> bool:
    """Whether the heading plainly speaks of something else, such as an invoice or the asset."""
    owner = [word for word in _owner(heading) if word not in _OF_AN_ORDER]
    return _OF_ANOTHER_THING.has_any(owner) or _OF_AN_ASSET.has_any(owner)


def is_of_another_thing(heading: str) -> bool:
    """Whether it speaks of neither an order nor an asset, as "Warranty status" does."""
    return _OF_ANOTHER_THING.has_any(_owner(heading))


def _owner(heading: str) -> list[str]:
    return [word for word in words_of(heading) if word not in _HEADING and word not in _NEUTRAL]


def is_of_preparation(heading: str) -> bool:
    """Such as "Approval status", which is complete before the work is."""
    return _PREPARATION.has_any(words_of(heading))


def names_a_closing_code(heading: str) -> bool:
    """Whether the column may say how an order was closed, as "Closing code" does."""
    return _CLOSING.has_any(words_of(heading)) and not is_of_no_order(heading)


def asks_if_cancelled(heading: str) -> bool:
    """Such as "Cancelled" or "Cancel date", which is filled only for those orders."""
    words = [word for word in _owner(heading) if word not in _FLAG and word not in _OF_AN_ORDER]
    return len(words) == 1 and _CANCELLED.has_any(words) and not _MAY_CANCEL.has_any(words)


def says_no(answer: str) -> bool:
    """Whether it is a word such as "no" or "false"."""
    words = words_of(answer, split_digits=False)
    return len(words) == 1 and _NO.has_any(words)


def says_yes(answer: str) -> bool:
    """Whether it is a word such as "yes" or "true"."""
    words = words_of(answer, split_digits=False)
    return len(words) == 1 and _YES.has_any(words)


def asks_if_done(heading: str) -> bool:
    """Whether the heading is a word such as "Completed", under which stands yes or no."""
    words = [word for word in words_of(heading) if word not in _PERCENT]
    return len(words) == 1 and (_CARRIED_OUT.has_any(words) or _CLOSED.has_any(words))


def status_of_answer(answer: str) -> str | None:
    """`DONE` for a yes, `OPEN` for a no or an empty cell, and otherwise None.

    A percentage is a yes only at 100.
    """
    words = words_of(answer, split_digits=False)
    if words[:1] == ["100"] and not any(word.strip("0") for word in words[1:]):
        return DONE
    if not words or says_no(answer) or answer.rstrip().endswith("%"):
        return OPEN
    return DONE if says_yes(answer) else None


def status_of_order(status: str) -> str | None:
    """`DONE`, `OPEN` or `CANCELLED`, or None if its words do not tell."""
    words = words_of(status)
    cancelling = [word for word in words if word in _CANCELLED]
    if cancelling:
        is_weak = all(word in _MAY_CANCEL for word in cancelling)
        is_done = _CARRIED_OUT.has_any(words) and not _NOT.has_any(words)
        return None if is_weak and is_done else CANCELLED
    if any(a in _PREPARATION and b in _CARRIED_OUT for a, b in pairwise(words)):
        return DONE if _CLOSED.has_any(words) else None
    if not (_CLOSED.has_any(words) or _CARRIED_OUT.has_any(words)):
        return OPEN if _OPEN.has_any(words) else None
    denied = _words_after(_NOT, words)
    if words[-1] in _NOT:  # "Completed: no".
        denied += words[-2:-1]
    to_come = _words_after(_TO_COME, words)
    affirmed = [word for word in words if word not in denied and word not in to_come]
    if _CARRIED_OUT.has_any(denied) or _DOING.has_any(denied) or "incomplete" in words:
        return CANCELLED if _CLOSED.has_any(affirmed) else OPEN
    if _PARTLY.has_any(words) or _CARRIED_OUT.has_any(to_come):
        return OPEN
    if not (_CLOSED.has_any(affirmed) or _CARRIED_OUT.has_any(affirmed)):
        return OPEN
    return None if _NEED.has_any(denied) else DONE


def status_in_text(text: str) -> tuple[str | None, bool]:
    """`OPEN` or `CANCELLED` if a clause says so of the whole job, or None; and whether plainly.

    It is plain in "Not done - no spare", and not in "Not done, no spare. Done on Friday".
    """
    plain = plain_letters(text[:_LONGEST_REMARK])
    found = _CALLED_OFF.search(plain)
    if found is None:
        return None, False
    rest = words_of(f"{plain[: found.start()]} {plain[found.end() :]}")
    return CANCELLED if found["cancelled"] else OPEN, not _CARRIED_OUT.has_any(rest)


def has_an_open_code(status: str) -> bool:
    """Whether it has one of SAP's or Maximo's codes for an open order, which mean nothing else."""
    return _OPEN_IN_A_SYSTEM.has_any(words_of(status))


def _words_after(markers: WordList, words: list[str]) -> list[str]:
    """The words that a marker such as "not" belongs to: those up to the next that says much."""
    found = []
    is_marked = False
    for word in words:
        if is_marked:
            found.append(word)
        is_marked = word in markers or (is_marked and word in _BETWEEN)
    return found


def state_of_alarm(state: str) -> str | None:
    """`RAISED`, or `CLEARED` for any later row about the same alarm, or None."""
    words = words_of(state, split_digits=False)
    if _CLEARED.has_any(words) or (_NOT.has_any(words) and _RAISED.has_any(words)):
        return CLEARED
    return RAISED if _RAISED.has_any(words) else None


def asks_if_raised(heading: str) -> bool:
    """Such as "Active" or "In alarm", under which stands 1 or 0."""
    words = words_of(heading)
    return words == ["in", "alarm"] or any(word.startswith(("activ", "aktiv")) for word in words)


def ends_an_alarm(message: str) -> bool:
    """Whether a journal's message says so, as "Low flow alarm cleared" does."""
    words = words_of(message)
    is_normal = any(pair == ("to", "normal") for pair in pairwise(words))
    return (is_normal or _ENDS_AN_ALARM.has_any(words)) and not _NOT.has_any(words)


def names_a_message(heading: str) -> bool:
    """Whether the system wrote this column, and not a person who says what became of the alarm."""
    return _MESSAGE.has_any(words_of(heading))
