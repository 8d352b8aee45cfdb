"""The shapes that a row can have: for each, its roles, and what their columns say and hold."""

from dataclasses import dataclass
from functools import cached_property

from meantime.ingest.detect.fields import Field

SURE = 0.55
# With one of these, a header is about something else, however much of the rest fits.
_ELSEWHERE = frozenset(
    {"other", "planned", "basic", "labour", "cost", "quantity", "rate", "shift", "meter", "origin"}
    | {"uptime", "elsewhere", "priority", "last", "cycle", "ideal", "crew", "age", "week"}
)


@dataclass(frozen=True)
class Rule:
    """A header fits if it has the ideas of one pattern, and beyond them only those of `may`.

    Patterns stand best first. One that ends in `*` also lets strange words pass.
    """

    role: str
    holds: str
    patterns: str
    may: str = ""

    @cached_property
    def _needs(self) -> list[tuple[set[str], bool]]:
        return [(set(p.replace("*", "").split()), "*" in p) for p in self.patterns.split(",")]

    def score(self, field: Field) -> float:
        """Up to 1. From SURE on the header fits, below that it hints, and at 0 it is silent."""
        ideas, strange, best = field.ideas, min(field.meaning.unknown, 3), 0.0
        for place, (needed, is_open) in enumerate(self._needs):
            if not needed <= ideas:
                continue
            extra = ideas - needed
            foreign = extra - set(self.may.split())
            if not foreign & _ELSEWHERE:
                score = 1 - 0.25 * place / len(self._needs) - 0.05 * strange
                score -= 0.002 * len(extra) + 0.01 * field.meaning.near
                if foreign or (strange and not is_open):
                    score = score / 2 - 0.06 * len(foreign)
                best = max(best, score)
        return best if self.suits(field) else 0

    def suits(self, field: Field) -> bool:
        """Whether the values are of the right type. An empty column is not against it."""
        if self.holds == "text" and "flag" in field.holds and "number" not in field.holds:
            return self.role in ("asset", "class", "area", "status", "shift")
        return not field.holds or self.holds in field.holds


_WHEN = "date time day hours minutes order ticket record maintenance asset machine line"
_LONG = "hours minutes seconds days duration time total actual asset machine line"
_ASSET = (
    "asset id, asset, asset name, machine id, unit id, unit, machine, machine name, unit name,"
    "asset id*, serial*, asset description, asset*, machine id*, machine*"
)
_PLACE = "floc, line id, line, line name"
_NAME = "asset name, asset description, machine name, unit name"
_CLASS = "asset class, class, asset type, machine type, machine class, unit type"
_AREA = Rule(
    "area", "text", "area, department, line, site, area*", "name id asset description site produced"
)

# A log's row is an interval, a start and a length, an event, a change of state or a period's total.
# Which, follows from the roles that it has. In this order, each rule takes the best column still
# free. `start`, `end`, `closed`, `repaired` and `day` get their roles once the others are known.
# fmt: off
TIME_RULES = (
    Rule("work_start", "date", "work start*, actual start*", f"{_WHEN} actual"),
    Rule("work_end", "date", "work end*, actual end*", f"{_WHEN} actual"),
    Rule("down_start", "date",
         "down start*, failure start*, down, failure, down*, failure*, reported, ticket date,"
         "reported*", f"{_WHEN} actual failure reported span"),
    Rule("down_end", "date", "down end*, failure end*, restored*",
         f"{_WHEN} actual failure down end span"),
    Rule("start", "date", "start, start*", _WHEN),
    Rule("end", "date", "end, end*", _WHEN),
    Rule("closed", "date", "closed*", f"{_WHEN} failure down actual end work"),
    Rule("repaired", "date", "work, work*", _WHEN),
    Rule("day", "date",
         "date, day, time, actual, maintenance, overhaul, preventive, corrective, meter, arrival,"
         "basic start, created, created*, date*, time*, span start, span, order, record",
         f"{_WHEN} work actual produced"),
)
ASSET = Rule("asset", "text", f"{_ASSET}, {_PLACE}", "id machine unit serial produced planned")
DOWN = Rule("down", "number",
            "down, failure duration, failure hours, failure minutes, failure time, duration,"
            "restored time, down duration*, down hours*, down minutes*, maintenance duration,"
            "maintenance time, maintenance hours, maintenance minutes, maintenance days,"
            "minutes, hours, total time",
            f"{_LONG} failure record order corrective span restored")
REASON = Rule("failure_mode", "text",
              "failure mode, failure type, failure cause, failure id description, failure id,"
              "down cause, cause id description, cause, failure class, failure name, failure,"
              "mode id description, mode, down type, down id, cause*, work cause,"
              "maintenance cause, down description", "id name description type failure down time")
LOG_RULES = (
    Rule("work_order", "text", "order id, order, ticket id, ticket, order id*", "maintenance work"),
    Rule("row_id", "text", "failure id, down id, work id, maintenance id, record id, id", "record"),
    Rule("operation", "text", "operation id, operation, operation maintenance"),
    Rule("status", "text", "order status, status, line status",
         "work maintenance ticket id name description failure"),
    Rule("stopped", "flag", "down, asset down", "asset machine line produced order"),
    Rule("diagnosis", "number", "diagnosis", _LONG),
    Rule("logistics", "number", "logistics", _LONG),
    Rule("repair", "number",
         "work duration, work time, work hours, work minutes, work seconds, work days", _LONG),
    Rule("count", "number", "failure quantity, down quantity, failure, down, failure id, down id",
         "total"),
    Rule("cost", "number", "total cost, actual cost, cost, total cost*",
         "total actual work maintenance order failure"),
    Rule("meter", "number", "meter", "hours asset machine failure total"),
    Rule("component", "text", "component, part failure, part overhaul, part name, part",
         "name id failure overhaul description type"),
    Rule("severity", "text", "severity, failure criticality, severity*", "failure class id"),
    REASON,
    Rule("name", "text", _NAME),
    Rule("class", "text", _CLASS, "name"),
    _AREA,
    Rule("description", "text",
         "order description, description, failure description, maintenance name, remark",
         "order work failure maintenance ticket down record"),
    Rule("crew", "number", "crew*", "id other quantity"),
)
TYPE = Rule("type", "text",
            "order type*, work type*, maintenance type*, ticket type*, type, order class,"
            "maintenance class, record type, operation type",
            "id name description order work maintenance preventive")
FLAG = Rule("type", "flag", "preventive, corrective, planned, failure",
            "maintenance work order down asset machine")
COST_PARTS = [
    Rule("cost", "number", f"{kind} cost", "actual total") for kind in ("labour", "material")
]
REGISTER_RULES = (
    Rule("asset", "text", f"{_ASSET}, id, name, {_PLACE}", "id machine unit"),
    Rule("in_service", "year", "installed*, start, acquired*", "date time year asset"),
    Rule("retired", "year", "retired*, down, end", "date time year asset scrap"),
    Rule("last_renewal", "year", "last overhaul, last work", "date time"),
    Rule("name", "text", f"{_NAME}, name, description"),
    Rule("class", "text", f"{_CLASS}, type", "name id asset"),
    _AREA,
    Rule("calendar", "text", "calendar", "name"),
)

_UNITS = "hours minutes seconds time duration total actual"
_PIECES = "quantity total unit part material produced actual id"
PRODUCTION_RULES = (
    Rule("start", "date", "start", f"{_WHEN} shift produced actual span"),
    Rule("end", "date", "end", f"{_WHEN} shift produced actual span"),
    Rule("date", "date", "date, day, time, date*", f"{_WHEN} shift produced"),
    Rule("asset", "text", f"{_ASSET}, {_PLACE}", "id machine unit produced"),
    Rule("shift", "text", "shift, crew", "name id"),
    Rule("ideal_cycle", "number", "ideal cycle*, planned cycle, cycle, cycle time*",
         "hours minutes seconds time unit part rate quantity"),
    Rule("cavities", "number", "cavities", "quantity id actual"),
    Rule("ideal_rate", "number", "ideal rate*, planned rate",
         "hours minutes seconds unit part produced quantity span"),
    Rule("planned_down", "number", "planned down", _UNITS),
    Rule("down", "number", "corrective down, total down, down, failure time, down*",
         f"{_UNITS} machine asset"),
    Rule("planned", "number",
         "planned time, planned minutes, planned hours, planned seconds, loading, shift hours,"
         "shift minutes, planned", f"{_UNITS} produced uptime"),
    Rule("running", "number", "uptime", _UNITS),
    Rule("target", "number", "planned quantity, planned produced, ideal produced, planned unit",
         "quantity total unit produced"),
    Rule("good", "number", "good*", f"{_PIECES} meter"),
    Rule("scrap", "number", "scrap*", f"{_PIECES} failure retired"),
    Rule("total", "number", "total produced, total quantity, produced, total, quantity", _PIECES),
)

_AGE = "hours minutes seconds days meter time duration total uptime unit cycle week month year"
LIFE_RULES = (
    Rule("entry", "number", "truncated", _AGE),
    Rule("at_risk", "number", "at_risk*", "id quantity unit start"),
    Rule("shipped", "number", "shipped*", "id quantity unit total"),
    Rule("count", "number", "quantity, unit id quantity", "id unit total status"),
    Rule("lower", "number", "lower, inspected, start", f"{_AGE} age"),
    Rule("upper", "number", "upper, end", f"{_AGE} age"),
    Rule("installed", "number", "installed", _AGE),
    Rule("removed", "number", "removed, failure meter", _AGE),
    Rule("failures", "number", "failure", f"{_AGE} age id quantity"),
    Rule("suspensions", "number", "censored", f"{_AGE} age id quantity"),
    Rule("status", "text", "outcome, status, failure, record", "status failure type asset unit"),
    Rule("censored", "text", "censored", "status type"),
    Rule("installed", "date", "installed*, start, arrival", "date time asset part"),
    Rule("removed", "date", "removed*, failure, end, departure, retired, overhaul",
         "date time asset part censored"),
    Rule("time", "number", "age*, time, duration, meter*, hours, days, minutes, cycle, uptime,"
         "time*, week, month, year",
         f"{_AGE} failure censored"),
)
# fmt: on
