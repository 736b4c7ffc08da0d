"""What a model calls its states and its regimes. Ask `model.naming`.

Solvers know a kind of state by its number, and a regime by a one-byte code. A `Naming` turns these into words.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import combinations_with_replacement

import numpy as np

from savanna_core.arrays import Indices
from savanna_core.errors import InputError, quoted
from savanna_core.models.states import KINDS, MOST_STABLE, STABLE_COUNTS, UNDECIDED, Regime, State
from savanna_core.models.variables import Variable
from savanna_core.words import capitalised, count_word, join_words, mid_sentence

MOST_OWN_KINDS, LONGEST_NAME = 4, 40
_RESERVED_NAMES = ("cycle", "undecided", "likeliest", "several")
_ROLE_BITS = {"grass": KINDS.index("grassland"), "trees": KINDS.index("forest"), "other": 0}
_MIDDLE_LEVELS = ("second-lowest", "third-lowest", "fourth-lowest", "fifth-lowest", "sixth-lowest")


class OwnKind(str):
    """The name of a state that is none of the four `KINDS`.

    `number` is its kind's place in `naming.kinds`. Among stable states of one kind, `height` runs from 0 for the
    lowest to 1 for the highest. It is None for a state that has no such twin.
    """

    naming: Naming
    number: int
    height: float | None


class OwnRegime(Regime):
    """A regime of a model whose states have names of their own, so that its code is that model's."""

    naming: Naming
    _code: int
    _kinds: tuple[str, ...]

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(sorted(self._kinds))

    @property
    def code(self) -> int:
        return self._code

    @property
    def words(self) -> str:
        names = [kind if n == 1 else f"{count_word(n)} {kind}s" for kind, n in Counter(self._kinds).items()]
        if self == "cycle" and len(self.naming.symbols) > 2:  # only in a plane must lasting swings be a cycle
            return "swings (no stable state)"
        return join_words(names, "or") or super().words

    @property
    def label(self) -> str:
        return self.naming.capitalised(self.words)


@dataclass(frozen=True)
class Naming:
    """The names of one model's kinds of state, and of the regimes that they make.

    Args:
        templates: Each kind's name, by its number, and its form in a tie, with "{level}" for "low" or "high".
        bits: What each variable adds to a state's number if it is present. A condition in `[kinds]` overrules that.
        leads: For each kind, the places of the variables by whose sum its states are ranked from low to high.
        is_vegetation: Whether the first four kinds are the `KINDS` of vegetation.
        symbols: The names of the variables, which keep their case at the start of a sentence.
    """

    templates: tuple[tuple[str, str], ...]
    bits: tuple[int, ...]
    leads: tuple[tuple[int, ...], ...]
    is_vegetation: bool
    symbols: tuple[str, ...]

    # Kinds of state

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """The name of each kind of state, by its number."""
        return tuple(
            name if self._is_standard(number) else self._own_kind(name, number, None)
            for number, (name, _) in enumerate(self.templates)
        )

    @property
    def is_standard(self) -> bool:
        """Whether it has the four `KINDS` and no more, so that `Regime.from_code` reads its codes."""
        return self.is_vegetation and len(self.templates) == len(KINDS)

    def number(self, kind: str) -> int:
        """Give the number of a state's kind, which a low and a high state share."""
        return kind.number if isinstance(kind, OwnKind) else self.kinds.index(kind)

    def number_at(self, point: Iterable[float]) -> int:
        """Give the number of the kind that goes by which variables are present at a point."""
        return sum({bit for bit, amount in zip(self.bits, point, strict=True) if amount > 0})

    def tied(self, number: int, count: int) -> list[str]:
        """Name so many stable states of one kind, from the lowest to the highest."""
        if count < 2 or self._is_standard(number):
            return [self.kinds[number] for _ in range(count)]
        middle = ("middle",) if count == 3 else _MIDDLE_LEVELS[: count - 2]
        levels = ("low", *middle, "high")
        return [self._at_level(number, level, place / (len(levels) - 1)) for place, level in enumerate(levels)]

    def amount(self, kind: str, point: np.ndarray) -> float:
        """Give the amount by which states of this kind are ranked from low to high."""
        return float(point[list(self.leads[self.number(kind)])].sum())

    def told_apart(self, states: Sequence[State]) -> list[State]:
        """Rename the states of one point, so that stable ones of the same kind are low and high."""
        named = list(states)
        for number in {state.kind.number for state in states if isinstance(state.kind, OwnKind)}:
            twins = [place for place, s in enumerate(states) if s.stable and self.number(s.kind) == number]
            twins.sort(key=lambda place: self.amount(states[place].kind, states[place].point))
            for place, name in zip(twins, self.tied(number, len(twins)), strict=False):
                named[place] = replace(states[place], kind=name)
        return named

    def seen_from(self, start: State, reached: State) -> str:
        """Name the state that a change leads to. If a low or high state becomes the only one of its kind, that is
        "lower" or "higher"."""
        old, new = start.kind, reached.kind
        if not (isinstance(old, OwnKind) and isinstance(new, OwnKind)):
            return new
        if old.number != new.number or old.height is None or new.height is not None:
            return new
        rise = self.amount(new, reached.point) - self.amount(old, start.point)
        return self._at_level(new.number, "higher" if rise > 0 else "lower", None) if rise else new

    def _is_standard(self, number: int) -> bool:
        return self.is_vegetation and number < len(KINDS)

    def _at_level(self, number: int, level: str, height: float | None) -> OwnKind:
        return self._own_kind(self.templates[number][1].replace("{level}", level), number, height)

    def _own_kind(self, name: str, number: int, height: float | None) -> OwnKind:
        kind = OwnKind(name)
        kind.naming, kind.number, kind.height = self, number, height
        return kind

    # Regimes

    @property
    def stable_counts(self) -> Indices:
        """How many states of each kind are stable, indexed [code, kind]."""
        return stable_counts(len(self.templates), self.is_standard)

    def regime(self, code: int) -> Regime:
        """Read a solver's code."""
        if self.is_standard:
            return Regime.from_code(code)
        counts = self.stable_counts[code].tolist()
        kinds = tuple(name for number, count in enumerate(counts) for name in self.tied(number, count))
        is_known = bool(kinds) or code == 0
        regime = OwnRegime.of(kinds) if is_known else OwnRegime("undecided")
        regime.naming, regime._kinds, regime._code = self, kinds, int(code) if is_known else UNDECIDED
        return regime

    @cached_property
    def regime_names(self) -> np.ndarray:
        """Each regime as plain text, indexed by its code."""
        return np.array([str(self.regime(code)) for code in range(UNDECIDED + 1)], dtype=object)

    def regime_named(self, name: str) -> Regime:
        """Read a regime as a table gives it."""
        return Regime(name) if self.is_standard else self.regime(self.regime_names.tolist().index(name))

    def code_of(self, numbers: Sequence[int]) -> int:
        """Give the code of the regime whose stable states have these numbers."""
        counts = np.bincount(np.array(numbers, dtype=int), minlength=len(self.templates))
        codes = np.flatnonzero((self.stable_counts == counts).all(axis=1))
        if not codes.size:
            raise InputError(f"{len(numbers)} states are stable at once, which is past the limit of a regime's code.")
        return int(codes[0])

    def holds(self, regime: Regime, name: str) -> bool:
        """Whether a state of this name is stable in the regime. A kind's name covers its low and high states."""
        return any(name in (kind, self.kinds[self.number(kind)]) for kind in regime.kinds)

    # Words

    @property
    def place_word(self) -> str:
        """What holds a state."""
        return "site" if self.is_vegetation else "system"

    @property
    def amount_word(self) -> str:
        return "biomass" if self.is_vegetation else "amount"

    @property
    def states_word(self) -> str:
        """What a map shows, after "stable"."""
        return "vegetation" if self.is_vegetation else "states"

    def capitalised(self, text: str) -> str:
        """Give the text a capital, unless it starts with a variable's symbol, since x is not X."""
        return text if text.partition(" ")[0].rstrip(",") in self.symbols else capitalised(text)

    def __reduce__(self) -> tuple[type[Naming], tuple[object, ...]]:
        """Leave out the cached names, which refer back to this object."""
        return Naming, (self.templates, self.bits, self.leads, self.is_vegetation, self.symbols)


@lru_cache(maxsize=256)
def naming_of(variables: tuple[Variable, ...], own: tuple[str, ...] = (), coupled: tuple[int, ...] = ()) -> Naming:
    """Make the naming of a model with these variables.

    Args:
        variables: If any has the role of grass or trees, the model is one of vegetation.
        own: The names that the model's conditions give.
        coupled: The places of the variables whose rate depends on another. Low and high go by one of these if
            possible, as a variable that follows only itself may be the same in both states.
    """
    roles = [variable.role for variable in variables]
    is_vegetation = set(roles) != {"other"} or (bool(own) and set(own) <= set(KINDS))
    first_role = next((role for role in ("trees", "grass") if role in roles), None)
    moving = [place for place, variable in enumerate(variables) if not variable.derived]
    lead = tuple(place for place, role in enumerate(roles) if role == first_role) or (_lead(moving, coupled),)
    if is_vegetation:
        bits = [_ROLE_BITS[role] for role in roles]
        kinds = {kind: (kind, lead) for kind in KINDS}
    else:
        # A regime's code has room for eight kinds.
        named = moving[-2:] if own else moving[-3:]
        bits = [2 ** named.index(place) if place in named else 0 for place in range(len(variables))]
        kinds = _kinds_by_presence(_words(variables), named, moving, coupled)
    for name in own:
        kinds.setdefault(name, (f"{name} ({{level}})", lead))
    return Naming(
        tuple((name, template) for name, (template, _) in kinds.items()),
        tuple(bits),
        tuple(places for _, places in kinds.values()),
        is_vegetation,
        tuple(variable.name for variable in variables),
    )


def _lead(places: Sequence[int], coupled: Sequence[int]) -> int:
    return next((place for place in places if place in coupled), places[0])


def _words(variables: Sequence[Variable]) -> list[str]:
    """Give each variable's label for use in a name, or the symbols if the labels would make names ambiguous."""
    words = [mid_sentence(variable.label, variable.name) for variable in variables]
    if len(set(words)) < len(words) or any(mark in word for word in words for mark in ("+", " or ", " with ")):
        return [variable.name for variable in variables]
    return words


def _kinds_by_presence(
    words: Sequence[str], named: Sequence[int], moving: Sequence[int], coupled: Sequence[int]
) -> dict[str, tuple[str, tuple[int, ...]]]:
    """Name each subset of the `named` variables. Each name comes with its form for a tie, and the variable ranked."""
    unnamed = [place for place in moving if place not in named]
    if len(moving) > 1 and not unnamed:
        nothing = "nothing present"
    else:
        nothing = join_words([f"no {words[place]}" for place in named])
    lead = (unnamed or moving)[0]
    kinds: dict[str, tuple[str, tuple[int, ...]]] = {nothing: (f"{{level}} {words[lead]} with {nothing}", (lead,))}
    for number in range(1, 2 ** len(named)):
        present = [place for bit, place in enumerate(named) if number >> bit & 1]
        lead = _lead(present, coupled)
        plain = [words[place] for place in present]
        ranked = [f"{{level}} {words[place]}" if place == lead else words[place] for place in present]
        if len(present) > 1:
            name, template = (f"{first} with {join_words(rest)}" for first, *rest in (plain, ranked))
        elif len(moving) > 1 and not unnamed:
            name, template = f"{plain[0]} alone", f"{ranked[0]} alone"
        else:
            name, template = f"{plain[0]} present", ranked[0]
        kinds[name] = template, (lead,)
    return kinds


@cache
def stable_counts(kinds: int, is_standard: bool) -> Indices:
    """Give how many states of each of so many kinds are stable, indexed [code, kind].

    Codes are stored in GeoTIFFs, so their order is fixed. Every mix of up to three states has one. Larger mixes get
    those that are left, the ones with the fewest different kinds first.
    """
    if is_standard:
        return STABLE_COUNTS
    mixes = [mix for size in range(MOST_STABLE + 1) for mix in combinations_with_replacement(range(kinds), size)]
    mixes.sort(key=lambda mix: len(set(mix)) if len(mix) > 3 else 0)
    counts = np.zeros((UNDECIDED + 1, kinds), dtype=np.int64)
    for code, mix in enumerate(mixes[:UNDECIDED]):
        counts[code] = [mix.count(number) for number in range(kinds)]
    return counts


def check_own_kinds(names: Sequence[str]) -> None:
    """Refuse names for states that could be misread in a regime's name."""
    if len(names) > MOST_OWN_KINDS:
        raise InputError(f"[kinds] has {len(names)} names, and the limit is {MOST_OWN_KINDS}.")
    for name in names:
        if not (name.isprintable() and name == name.strip() and 0 < len(name) <= LONGEST_NAME):
            raise InputError(f"A state's name must be one line of up to {LONGEST_NAME} characters, not {quoted(name)}.")
        if "+" in name or " or " in name:
            raise InputError(
                f'A state cannot be called {quoted(name)}, since "+" and "or" join the states of a regime.'
            )
        if name.lower() in _RESERVED_NAMES:
            raise InputError(f"A state cannot be called {quoted(name)}, which has its own meaning in results.")


def with_stability(kind: str, stable: bool) -> str:
    """Give a label such as "Stable forest", or "Stable: low P"."""
    word = "Stable" if stable else "Unstable"
    return f"{word}: {kind}" if isinstance(kind, OwnKind) else f"{word} {kind}"
