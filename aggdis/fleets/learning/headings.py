"""What a column's heading says about it: that it names units, codes or times, or identifies."""

import re

from aggdis.support.names import heading_key

_LABEL = r"(id|no|nr|num|number|name|tag|#)"
_EQUIPMENT = (
    r"(unit|asset|wagon|vehicle|machine|equipment|device|serial|turbine|wtg|engine|motor|pump"
    r"|compressor|generator|transformer|boiler|truck|bus|car|train|locomotive|aircraft|tail|ship"
    r"|vessel|crane|excavator|robot|elevator|lift|disk|drive|server|meter|well|inverter|battery)"
)
_EVENT = r"(fault|error|err|alarm|event|defect|failure|warning)"
_CODE = r"(code|type|kind|class|category|cat|mode|model|status|state|reason|cause|variant|recipe)"
_TIME = r"(date|time|timestamp|datetime|period|cycle|step|hour|day|week|month|year|age)s?"


def names_equipment(heading: str) -> bool:
    """As "turbine" does, which might also head a reading of one."""
    return _is(rf"{_EQUIPMENT}_?", heading) or labels_equipment(heading)


def labels_equipment(heading: str) -> bool:
    """As "turbine_num" does."""
    return _is(rf"(.*_)?{_EQUIPMENT}_?{_LABEL}|(.*_)?{_EQUIPMENT}_code", heading)


def names_codes(heading: str) -> bool:
    pattern = rf"(.*_)?({_CODE}|{_EVENT}_?code|({_CODE}|{_EVENT})_?(id|no|nr|number|#))"
    return _is(pattern, heading) and not labels_equipment(heading)


def names_events(heading: str) -> bool:
    """As "alarm" does, whose numbers might be codes or counts."""
    return _is(rf"(.*_)?{_EVENT}", heading)


def names_time(heading: str) -> bool:
    return _is(rf"(.*_)?{_TIME}(_.*)?", heading)


def names_identifiers(heading: str) -> bool:
    return _is(r"(.*_)?(id|uuid|guid)|.*_(no|number|#)", heading) and not names_codes(heading)


def _is(pattern: str, heading: str) -> bool:
    words = heading_key(re.sub(r"(?<=[a-z])(?=[A-Z])|-", "_", heading)).removesuffix(".")
    return bool(re.fullmatch(pattern, words))
