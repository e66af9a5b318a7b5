"""What an order's status says, and an alarm's state: in SAP's and Maximo's codes, and in words.

A word that ends in `*` stands for all that start so. SAP lists several flags in one status, such
as "TECO CNF PRC". Most of those are about costs and printing, and say nothing here.
"""

from aggdis.formats.vocabulary import WordList, heading_score, words_of

DONE = "done"
OPEN = "open"
CANCELLED = "cancelled"
RAISED = "raised"
CLEARED = "cleared"

_HEADING = WordList(
    "status statuses state stat etat statut estado estatus stato durum* zustand situacao stan tila "
    "systemstatus anwenderstatus auftragsstatus wostatus sysstatus orderstatus статус 状态 状態"
)
_CANCELLED = WordList(
    "dlfl dlt ncmp lovm lokz nabg ptbo can canc cncl cancel* void* reject* delet* duplicate* "
    "abandon* abort* withdrawn declined denied skipped missed obsolete superseded storn* abgelehnt "
    "abgebrochen geloscht verworfen annul* anula* rechaz* refus* rejet* geannuleerd vervallen "
    "iptal anulowan* makuler* отмен* 取消"
)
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
_OPEN = WordList(
    "crtd rel pcnf osno nopr erof frei truc mofn miar lanc ouv abie lib aber wappr appr wsch wmatl "
    "wpcond inprg open opened reopened new created released requested draft pending wait* await* "
    "hold onhold planned planning scheduled approved assigned issued ready started progress "
    "inprogress "
    "wip ongoing backlog deferred postponed overdue incomplete unfinished outstanding todo offen "
    "eroffnet freigegeben geplant bearbeitung arbeit wartet ouvert* cours attente planifi* abiert* "
    "pendiente curso proceso programad* abert* pendente andamento apert* corso gepland acik "
    "bekl* otwart* открыт*"
)
_NOT = WordList("not no non never without nicht ohne pas nao sin niet nie не")
_NOT_YET = WordList("partly partial* yet be teilweise teil partiel* parcial*")
_YES = WordList("yes y true x 1 ja j oui si sim evet tak да")
_NO = WordList("no n false 0 nein non nao nee hayir nie нет")

_RAISED = WordList(
    "active activated raised raise on set in alarm alm came come coming appeared occurred start* "
    "triggered open new unack* true 1 k kommt gekommen kommend aktiv actif activ* apparition"
)
_CLEARED = WordList(
    "clear* inactive off reset rtn normal return* gone went going disappeared end ended out ok "
    "resolved restored recovered closed ack acked acknowledged false 0 g q geht gegangen gehend "
    "quittiert inaktiv inactif inactiv* disparition acquitte*"
)


def names_a_status(heading: str) -> bool:
    """Whether a column with this heading holds a status, and not the date of one."""
    return _HEADING.has_any(words_of(heading)) and heading_score(heading, "time") < 0.1


def asks_if_done(heading: str) -> bool:
    """Whether the heading is a word such as "Completed", under which stands yes or no."""
    words = words_of(heading)
    return len(words) == 1 and (_CARRIED_OUT.has_any(words) or _CLOSED.has_any(words))


def status_of_answer(answer: str) -> str | None:
    """`DONE` for a yes, `OPEN` for a no or an empty cell, and otherwise None."""
    words = words_of(answer, split_digits=False)
    if not words or (len(words) == 1 and _NO.has_any(words)):
        return OPEN
    return DONE if len(words) == 1 and _YES.has_any(words) else None


def status_of_order(status: str) -> str | None:
    """`DONE`, `OPEN` or `CANCELLED`, or None if its words do not tell."""
    words = words_of(status)
    if _CANCELLED.has_any(words):
        return CANCELLED
    is_closed = _CLOSED.has_any(words)
    is_denied = _NOT.has_any(words) or "incomplete" in words
    if is_closed and is_denied:  # "Not closed", or else "Closed, not done".
        return OPEN if _NOT.has_any(words[:1]) else CANCELLED
    if is_closed or _CARRIED_OUT.has_any(words):
        return OPEN if is_denied or _NOT_YET.has_any(words) else DONE
    return OPEN if _OPEN.has_any(words) else None


def state_of_alarm(state: str) -> str | None:
    """`RAISED`, or `CLEARED` for any later row about the same alarm, or None."""
    words = words_of(state, split_digits=False)
    if _CLEARED.has_any(words) or (_NOT.has_any(words) and _RAISED.has_any(words)):
        return CLEARED
    return RAISED if _RAISED.has_any(words) else None
