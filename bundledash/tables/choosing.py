"""Which columns to read, in which units: from the user's choices, then from the labels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from bundledash.tables.columns import Source
from bundledash.tables.labels import Evidence, may_be_spread
from bundledash.tables.layout import KINDS, named_kinds
from bundledash.tables.results import ChoiceNeeded, Option, Question, Reading, TableError, excerpt
from bundledash.tables.units import PERCENT, USUAL_UNITS, Unit, parse_scaled_unit, plain

NO_COLUMN = "none"
ROLES = {"velocity": ("force", "velocity", "error"), "trace": ("time", "position")}

_KIND_NAMES = {"velocity": "Velocity against force", "trace": "Position against time"}


@dataclass(frozen=True)
class Pick:
    source: Source
    unit: Unit


class Chooser:
    """Answers each question that it can, and records all of them in the reading."""

    def __init__(self, sources: list[Source], given: Mapping[str, str], reading: Reading) -> None:
        self._sources, self._given, self._reading = sources, given, reading

    def choose(self) -> list[dict[str, Pick]]:
        """The columns of each set of measurements, by role."""
        kind = self._kind()
        x_role, y_role = KINDS[kind]
        columns: dict[str, list[Source] | None] = {}
        units: dict[str, list[Unit] | None] = {}
        for role in ROLES[kind]:
            columns[role] = self._columns(role, columns)
            if role != "error" or columns[role]:
                units[role] = self._units(role, columns[role], units.get("velocity"))
        if self._reading.open_questions:
            raise ask(self._reading)
        picks = {
            role: [Pick(*pair) for pair in zip(sources, units[role] or [], strict=True)]
            for role, sources in columns.items()
            if sources
        }
        self._describe(picks)
        if len(picks[x_role]) == 1:
            picks[x_role] *= len(picks[y_role])
        return [dict(zip(picks, each, strict=True)) for each in zip(*picks.values(), strict=True)]

    def _record(
        self, name: str, prompt: str, options: Iterable[Option], answer: str | None
    ) -> None:
        options = tuple(options)
        if answer is not None and all(option.value != answer for option in options):
            options += (Option(value=answer, label=answer),)
        question = Question(name=name, prompt=prompt, options=options, answer=answer)
        self._reading.questions.append(question)

    def _kind(self) -> str:
        meanings = [source.meaning for source in self._sources]
        named = {meaning.quantity for meaning in meanings if meaning.evidence > Evidence.HINT}
        chosen = {name.partition("_")[0] for name in self._given}
        kinds = (
            [kind for kind in KINDS if kind == self._given.get("kind")]
            or [kind for kind, roles in ROLES.items() if chosen & set(roles)]
            or named_kinds(meanings)
            or [kind for kind, quantities in KINDS.items() if named & set(quantities)]
        )
        options = [Option(value=kind, label=name) for kind, name in _KIND_NAMES.items()]
        answer = kinds[0] if len(kinds) == 1 else None
        self._record("kind", "What does the table hold?", options, answer)
        if answer is None:
            raise ask(self._reading)
        return answer

    def _columns(self, role: str, earlier: dict[str, list[Source] | None]) -> list[Source] | None:
        taken = [source for sources in earlier.values() for source in sources or []]
        free = [source for source in self._sources if source not in taken]
        choice = self._given.get(f"{role}_column")
        sources: list[Source] | None
        if choice:
            sources = self._look_up(role, choice)
        elif role == "error":
            sources = self._error_column(free, earlier["velocity"])
        else:
            sources = self._named_column(role, free)
        if sources and (problem := _mismatch(role, sources, earlier)):
            self._reading.cautions.append(problem)
            sources = None

        usable = [s for s in self._sources if s.has_numbers or s in (sources or [])]
        options = [Option(value=s.column.key, label=s.column.title) for s in usable]
        if role in ROLES["velocity"]:
            options += _set_options(role, usable)
        prompt = f"Which column holds the {role}?"
        if role == "error":
            options.insert(0, Option(value=NO_COLUMN, label="no error bars"))
            prompt = "Which column holds the velocity's error bars?"
        answer = None if sources is None else _keys(sources) or NO_COLUMN
        self._record(f"{role}_column", prompt, options, answer)
        return sources

    def _look_up(self, role: str, choice: str) -> list[Source] | None:
        """Columns by number or by label; several are separated by commas."""
        if role == "error" and plain(choice) == NO_COLUMN:
            return []

        def find(name: str) -> list[Source]:
            return [s for s in self._sources if s.column.key == name.strip()] or [
                s
                for s in self._sources
                if plain(s.column.label) == plain(name) and (s.side == 1) <= (role == "error")
            ]

        found = [find(choice)] if find(choice) else [find(name) for name in choice.split(",")]
        if all(len(matches) == 1 for matches in found):
            return [matches[0] for matches in found]
        self._reading.cautions.append(f"“{excerpt(choice)}” does not single out a {role} column.")
        return None

    def _named_column(self, role: str, free: list[Source]) -> list[Source] | None:
        named = [s for s in free if s.meaning.quantity == role and not s.meaning.spread]
        # A name does not outrank a unit: "trap position (nm)" may stand beside "x (nm)".
        firm = [source for source in named if source.meaning.evidence >= Evidence.UNIT]
        named = firm or [source for source in named if source.meaning.evidence > Evidence.HINT]
        return named if len(named) == 1 else None

    def _error_column(
        self, free: list[Source], velocity: list[Source] | None
    ) -> list[Source] | None:
        spreads = [
            source
            for source in free
            if source.meaning.spread and source.meaning.quantity in (None, "velocity")
        ]
        for source in spreads:
            if not source.has_numbers:
                self._reading.cautions.append(f"There are no numbers in {source.column.title}.")
        spreads = [source for source in spreads if source.has_numbers]
        if not spreads:
            unlabelled = any(s.has_numbers and not s.column.label for s in free)
            # Without a header, a third column is as likely to be error bars as not.
            is_third = len(self._sources) == 3 and not any(s.column.label for s in self._sources)
            return None if unlabelled and is_third else []
        if not velocity or len(velocity) > 1:
            return None
        own = [source for source in spreads if self._belongs_to(source, velocity[0])]
        if len(own) > 1:
            own = [source for source in own if source.meaning.spread != "sd"]
            return own if [source.meaning.spread for source in own] == ["sem"] else None
        return own if own and own[0].meaning.spread != "other" else None

    def _belongs_to(self, spread: Source, velocity: Source) -> bool:
        """A bare "SD" belongs to the quantity before it."""
        quantities = [s for s in self._sources if s.meaning.quantity and not s.meaning.spread]
        velocities = [s for s in quantities if s.meaning.quantity == "velocity"]
        if spread.meaning.quantity and velocities in ([], [velocity]):
            return True
        order = [s for s in self._sources if s in (spread, velocity) or s in quantities]
        position = order.index(spread)
        return order[position - 1 if position else 1] == velocity

    def _units(
        self, role: str, sources: list[Source] | None, velocity_units: list[Unit] | None
    ) -> list[Unit] | None:
        quantity = "velocity" if role == "error" else role
        symbols = USUAL_UNITS[quantity] + ((PERCENT.symbol,) if role == "error" else ())

        def fitting(unit: Unit | None) -> Unit | None:
            fits = unit and (unit.quantity == quantity or (role == "error" and unit == PERCENT))
            return unit if fits else None

        found = [fitting(source.meaning.unit) for source in sources or []]
        if choice := self._given.get(f"{role}_unit"):
            chosen = [fitting(parse_scaled_unit(name)) for name in choice.split(",")]
            if None in chosen or (sources and len(chosen) not in (1, len(sources))):
                raise TableError(
                    f"“{excerpt(choice)}” is not a unit of {quantity}. Use {', '.join(symbols)}, "
                    f"or a multiple such as “2.7 {symbols[0]}”."
                )
            chosen *= len(found) if len(chosen) == 1 and found else 1
            for source, labelled, unit in zip(sources or [], found, chosen, strict=False):
                if labelled and unit and labelled != unit:
                    self._reading.cautions.append(
                        f"As chosen, {source.column.title} is read in {unit.symbol}, "
                        f"although its label says {labelled.symbol}."
                    )
            found = chosen
        elif role == "error" and sources:
            if not all(found) and not velocity_units:
                return None  # the velocity's unit is still open, and will answer this too
            for index, source in enumerate(sources):
                has_odd_unit = source.meaning.evidence == Evidence.NAME_WITH_ODD_UNIT
                if velocity_units and not has_odd_unit:
                    found[index] = found[index] or velocity_units[index % len(velocity_units)]
        elif sources is None:
            named = {s.meaning.unit for s in self._sources if s.meaning.quantity == role}
            if named and None not in named:
                return None  # whichever column is chosen states its unit

        units = [unit for unit in found if unit] if found and all(found) else None
        answer = None
        if units:
            answer = ",".join(unit.symbol for unit in (units if len(set(units)) > 1 else units[:1]))
        options = [Option(value=symbol, label=symbol) for symbol in symbols]
        self._record(f"{role}_unit", f"In which unit is the {role}?", options, answer)
        return units

    def _describe(self, picks: dict[str, list[Pick]]) -> None:
        for role, each in picks.items():
            places = (f"{pick.source.column.title}, in {pick.unit.symbol}" for pick in each)
            self._reading.understood.append(f"{role.capitalize()}: {' and '.join(places)}.")
        used = [pick.source for each in picks.values() for pick in each]
        if unused := [source.column.title for source in self._sources if source not in used]:
            self._reading.understood.append(f"Not used: {_some(unused)}.")
        if "velocity" in picks:
            self._warn_of_unused_errors(used, settled="error" in picks)
        if any(pick.source.meaning.spread == "sd" for pick in picks.get("error", [])):
            self._reading.cautions.append(
                "The error bars are standard deviations, and are used as they stand. If each "
                "velocity is a mean of n measurements, its standard error is √n times smaller."
            )

    def _warn_of_unused_errors(self, used: list[Source], *, settled: bool) -> None:
        unused = [source for source in self._sources if source.has_numbers and source not in used]
        of_force = [s for s in unused if s.meaning.spread and s.meaning.quantity == "force"]
        if of_force:
            titles = _some([source.column.title for source in of_force])
            self._reading.cautions.append(f"Forces are taken as exact, so {titles} is not used.")
        if settled or self._given.get("error_column"):
            return
        if likely := [
            source.column.title
            for source in unused
            if source not in of_force
            and (source.meaning.spread or may_be_spread(source.column.label))
        ]:
            self._reading.cautions.append(
                f"No error bars are read, but {_some(likely)} may hold some. If they are the "
                "velocity's, choose that column for the error bars."
            )


def _mismatch(role: str, sources: list[Source], earlier: dict[str, list[Source] | None]) -> str:
    """Why these columns cannot go with those chosen before, if they cannot."""
    for other, others in earlier.items():
        if shared := [source for source in sources if source in (others or [])]:
            return f"The {other} and the {role} cannot both be {shared[0].column.title}."
    if len({source.column.key for source in sources}) < len(sources):
        return f"A {role} column is chosen twice."
    if role in ROLES["trace"] and len(sources) > 1:
        return f"A trace has one {role} column."
    partner = {"velocity": "force", "error": "velocity"}.get(role, "")
    count = len(earlier.get(partner) or sources)
    if count != len(sources) and (role, count) != ("velocity", 1):
        return f"Choose as many {role} columns as {partner} columns."
    return ""


def _set_options(role: str, usable: list[Source]) -> list[Option]:
    """Options that pool sets standing side by side, as a plot digitiser writes them."""
    quantity = "velocity" if role == "error" else role
    named = [
        source
        for source in usable
        if source.meaning.quantity == quantity and bool(source.meaning.spread) == (role == "error")
    ]
    groups = [named]
    if not named:
        for size in (2, 3):
            labels = [source.column.label.rpartition(": ")[2] for source in usable]
            if len(usable) % size == 0 and (size == 2 or labels[size:] == labels[:-size]):
                groups += [usable[offset::size] for offset in range(size)]
    return [
        Option(value=_keys(group), label=f"all sets: columns {_keys(group).replace(',', ', ')}")
        for group in groups
        if len(group) > 1
    ]


def _keys(sources: list[Source]) -> str:
    return ",".join(source.column.key for source in sources)


def _some(items: list[str], most: int = 12) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def ask(reading: Reading) -> ChoiceNeeded:
    """The error for a reading with open questions, worded for the command line."""
    lines = [f"Reading {reading.name} needs a choice.", *reading.cautions]
    for question in reading.open_questions:
        values = [f'"{o.value}"' if " " in o.value else o.value for o in question.options]
        choices = " | ".join(excerpt(value) for value in values[:20])
        lines.append(f"{question.prompt} {question.flag} {choices}")
        if question.name == "kind":
            lines.append("Columns and units that the header does not name take these flags:")
            lines += [
                "  " + " ".join(f"--{q}-column N --{q}-unit {USUAL_UNITS[q][0]}" for q in pair)
                for pair in KINDS.values()
            ]
            lines.append("To pool sets that stand side by side, list their columns: 1,3 and 2,4.")
    for column in reading.columns[:20]:
        lines.append(f"  {column.title}: {' | '.join(column.first_cells)}")
    return ChoiceNeeded("\n".join(lines), reading)
