"""Giving the tokens of circuit text their meaning, one statement at a time.

A heading is a run of the keywords `IF` and `CTRL`, which may end in `REPEAT`, or it is `DEFINE` and
a name. Here a block is any heading and a body in braces.
"""

import warnings
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from metaplectic.arithmetic.numbers import quoted
from metaplectic.circuits.blocks import KEYWORDS
from metaplectic.circuits.circuit import Circuit, repeat
from metaplectic.circuits.construction.compound import subcircuit
from metaplectic.circuits.gates import (
    Condition,
    Gate,
    check_block_depth,
    controlled_gate,
    loop,
    summarise,
)
from metaplectic.circuits.validation.keys import (
    check_loop_end,
    check_measured,
    ternary_value,
    track_measurements,
)
from metaplectic.circuits.validation.operations import checked_gate
from metaplectic.circuits.validation.sizes import check_loop_depth
from metaplectic.errors import InputError, MetaplecticWarning, TooLargeError
from metaplectic.formats.circuits.text_tokens import (
    Place,
    PlacedError,
    Token,
    read_statement,
    tokens,
)

# So many remembered lines take some ten megabytes, which is small beside a large file.
_MOST_REMEMBERED = 1 << 16
# Each gate in a block gets a copy of the block's guards, so a short text could fill the memory.
# This many copies take some seconds to check.
_MAX_COPIED_GUARDS = 5_000_000
_LOOP_FORM = (
    "a loop begins with REPEAT { and ends with } UNTIL(m=1), and a count stands as in REPEAT 3 {"
)


@dataclass
class _Scope:
    """The guards, which are controls and conditions, that apply at some point of the text.

    A scope remembers what has been read under its guards, so that nothing is checked twice.
    """

    controls: dict[int, int | str] = field(default_factory=dict)
    conditions: tuple[Condition, ...] = ()
    is_controlled: bool = False
    inner: dict[object, "_Scope"] = field(default_factory=dict)
    """The scope that each further `IF` or `CTRL` has led to."""
    guarded: dict[int, tuple[Gate, Gate]] = field(default_factory=dict)
    """By the `id` of a bare gate: that gate, which keeps its `id` in use, and its guarded form."""
    lines: dict[str, list[Gate]] = field(default_factory=dict)
    """The gates of each line that does nothing but add them."""

    def under(self, token: Token) -> "_Scope":
        """Return the scope that also has the guards of an `IF` or a `CTRL`."""
        guards = token.conditions, token.controls
        if (scope := self.inner.get(guards)) is None:
            controls = self.controls | dict(token.controls)
            if len(controls) < len(self.controls) + len(token.controls):
                raise InputError("CTRL has the same qutrit twice")
            conditions = self.conditions + tuple(each.condition for each in token.conditions)
            scope = _Scope(controls, conditions, self.is_controlled or token.kind == "CTRL")
            self.inner[guards] = scope
        return scope

    def guard(self, bare: Gate) -> Gate:
        """Return a gate under these guards."""
        if id(bare) not in self.guarded:
            gate = controlled_gate(self.controls, bare) if self.is_controlled else bare
            self.guarded[id(bare)] = bare, checked_gate(replace(gate, conditions=self.conditions))
        return self.guarded[id(bare)][1]


class _Block(NamedTuple):
    """A heading's last keyword and its place, the scope of its body, and where its gates begin.

    The keyword of a `REPEAT` with a count is `TIMES`. Its guards are no part of its body.
    """

    keyword: str
    place: Place
    scope: _Scope
    start: int
    token: Token
    guards: _Scope


def _error_at(place: Place, error: InputError) -> InputError:
    return type(error)(f"{place}: {error}")


class _PlacedAlreadyError(Exception):
    """Carries an `InputError` that names the heading of a block, and not its closing brace."""


class Reader:
    """Holds the gates so far. Those of a block stay at the end of the list until it is closed."""

    def __init__(self) -> None:
        self.gates: list[Gate] = []
        self._used_qutrits = {0}
        self._top = _Scope()
        self._open: list[_Block] = []
        self._heading: _Block | None = None
        """A heading that still waits for its gate or its brace."""
        self._closed_loop: tuple[_Block, Place] | None = None
        """A loop that still waits for its UNTIL, and the place of its closing brace."""
        self._loops: dict[object, tuple[list[Gate], Gate]] = {}
        self._widths: dict[str, int] = {}
        self._remembered: list[tuple[_Scope, str]] = []
        """The remembered lines that hold only while no key changes its width."""
        self._warned: set[str] = set()
        self._bodies: dict[str, tuple[tuple[Gate, ...], int] | None] = {}
        """The gates and the width of each definition, or None until it ends."""
        self._uses: dict[tuple[str, tuple[int, ...]], Gate] = {}
        self._outer: list[tuple[dict[str, int], set[int]]] = []
        """The widths and the used qutrits from before each open body that does not run here."""
        self._copied_guards = 0
        self._line_is_plain = self._line_has_keys = False

    @property
    def _scope(self) -> _Scope:
        return self._open[-1].scope if self._open else self._top

    @property
    def _is_defining(self) -> bool:
        """Whether conditions must wait for a use to be checked, since keys are the circuit's."""
        return bool(self._open) and self._open[0].keyword == "DEFINE"

    def known_lines(self) -> dict[str, list[Gate]]:
        """Return the lines whose gates may be added here without reading them again."""
        return {} if self._heading or self._closed_loop else self._scope.lines

    def _count_copy(self, scope: _Scope) -> None:
        self._copied_guards += len(scope.controls) + len(scope.conditions)
        if self._copied_guards > _MAX_COPIED_GUARDS:
            raise TooLargeError(
                f"the blocks pass on more than the limit of {_MAX_COPIED_GUARDS} controls and "
                "conditions to their gates"
            )

    def _warn_of_ternary_digits(self, token: Token, place: Place) -> None:
        """Warn of a value such as 012. One with no leading zero is how we write it ourselves."""
        for condition, digits in token.conditions:
            if digits[0] != "0" or digits in self._warned:
                continue
            meant = ternary_value(digits, self._widths.get(condition.key, len(digits)))
            if meant not in (None, condition.value):
                self._warned.add(digits)
                warnings.warn(
                    f"{place}: {quoted(condition.key)} is compared with {digits}, which is read as "
                    f"the decimal number {condition.value}; "
                    f"for those ternary digits, write {meant}",
                    MetaplecticWarning,
                    stacklevel=2,
                )

    def _extend_heading(self, token: Token, place: Place) -> None:
        scope = guards = self._heading.scope if self._heading else self._scope
        keyword = token.kind if token.times is None else "TIMES"
        if keyword == "DEFINE":
            if self._open or self._heading:
                raise InputError("DEFINE cannot stand inside a block, or under IF or CTRL")
            if token.name in self._bodies:
                raise InputError(f"{quoted(token.name)} is defined twice")
            self._bodies[token.name] = None
            # The lines that were remembered may use the name, and were checked for keys.
            scope = self._top = _Scope()
        elif keyword == "TIMES":
            check_block_depth(sum(each.keyword == "TIMES" for each in self._open) + 1)
            scope = self._top
        elif keyword == "REPEAT":
            if scope is not self._top:
                raise InputError("REPEAT cannot be conditional or controlled")
            check_loop_depth(sum(each.keyword == "REPEAT" for each in self._open) + 1)
        else:
            if token.conditions:
                if not self._is_defining:
                    check_measured([each.condition for each in token.conditions], self._widths)
                self._warn_of_ternary_digits(token, place)
                self._line_has_keys = True
            if (token.conditions, token.controls) not in scope.inner:
                self._count_copy(scope)
            scope = scope.under(token)
        self._heading = _Block(keyword, place, scope, len(self.gates), token, guards)

    def _note_measurement(self, key: str, width: int) -> None:
        if self._widths.setdefault(key, width) != width:
            self._widths[key] = width
            self._forget_lines_with_keys()
        self._line_has_keys = True

    def _forget_lines_with_keys(self) -> None:
        for scope, line in self._remembered:
            scope.lines.pop(line, None)
        self._remembered.clear()
        self._line_is_plain = False

    def _track(self, block: Gate) -> None:
        """Check a block's conditions against the widths here, and note its measurements."""
        widths = ChainMap[str, int]({}, self._widths)
        track_measurements(block, widths, {} if self._is_defining else None)
        for key, width in widths.maps[0].items():
            self._note_measurement(key, width)
        self._line_has_keys = True

    def _add_use(self, token: Token) -> None:
        if (defined := self._bodies[token.name]) is None:
            raise InputError(f"the definition of {quoted(token.name)} uses itself")
        body, width = defined
        key = token.name, token.qutrits or (0,) * (width == 1)
        if key not in self._uses:
            self._uses[key] = checked_gate(subcircuit(body, key[1], token.name))
        self._add_gate(self._uses[key])
        self._track(self._uses[key])

    def _add_gate(self, gate: Gate, guards: _Scope | None = None) -> None:
        scope = guards or (self._heading.scope if self._heading else self._scope)
        self._heading = None
        if scope is not self._top:
            if id(gate) not in scope.guarded:
                self._count_copy(self._scope)
            # This refuses every measurement, so a block cannot change the key that it tests.
            gate = scope.guard(gate)
        if gate.key is not None:
            self._note_measurement(gate.key, len(gate.qutrits))
        self._used_qutrits.update(gate.qutrits)
        self.gates.append(gate)

    def _open_block(self) -> None:
        if self._heading is None:
            raise InputError(
                "this { follows no IF, CTRL or REPEAT; if it begins JSON, remove all before it"
            )
        if self._heading.keyword == "DEFINE":
            self._outer.append((self._widths, self._used_qutrits))
            self._widths, self._used_qutrits = {}, set()
        elif self._heading.token.times == 0:
            self._outer.append((dict(self._widths), self._used_qutrits))
        self._open.append(self._heading)
        self._heading = None

    def _close_block(self, place: Place) -> None:
        if not self._open:
            raise InputError("this } has no REPEAT, IF or CTRL to close")
        if (block := self._open.pop()).keyword == "REPEAT":
            self._closed_loop = block, place
        elif block.keyword in {"TIMES", "DEFINE"}:
            try:
                self._end_body(block)
            except InputError as error:
                raise _PlacedAlreadyError(_error_at(block.place, error)) from None

    def _end_body(self, block: _Block) -> None:
        body, times = tuple(self.gates[block.start :]), block.token.times
        del self.gates[block.start :]
        if not times:
            self._widths, self._used_qutrits = self._outer.pop()
            self._forget_lines_with_keys()
        if times is None:
            width = summarise(body).width
            checked: Any = checked_gate(subcircuit(body, range(width), block.token.name))
            track_measurements(checked, {}, {})
            self._bodies[block.token.name], self._top = (checked.body, width), _Scope()
            return
        self._add_gate(repeated := checked_gate(repeat(body, times)), block.guards)
        if times > 1:  # The first run was checked as it was read.
            self._track(repeated)

    def _end_loop(self, token: Token, place: Place) -> None:
        if self._closed_loop is None:
            raise InputError(f"this UNTIL follows the body of no REPEAT; {_LOOP_FORM}")
        start, self._closed_loop = self._closed_loop[0].start, None
        body, until = self.gates[start:], tuple(each.condition for each in token.conditions)
        # The remembered body keeps the `id` of each of its gates in use.
        if (key := (*map(id, body), until)) not in self._loops:
            self._loops[key] = body, checked_gate(loop(body, until))
        self.gates[start:] = [self._loops[key][1]]
        if not self._is_defining:
            check_loop_end(until, self._widths)
        self._warn_of_ternary_digits(token, place)

    def _check_expected(self, kind: str, number: int) -> None:
        """Refuse a token on line `number` that cannot continue an unfinished heading or loop."""
        if self._closed_loop and kind != "UNTIL":
            raise _error_at(self._closed_loop[1], InputError(f"no UNTIL follows; {_LOOP_FORM}"))
        if self._heading and kind != "{":
            keyword, place = self._heading.keyword, self._heading.place
            if keyword == "REPEAT":
                raise _error_at(place, InputError(_LOOP_FORM))
            if keyword in {"TIMES", "DEFINE"}:
                message = f"this {self._heading.token.kind} must be followed by a body in {{ }}"
                raise _error_at(place, InputError(message))
            if number != place.line or kind not in {"GATE", "USE", *KEYWORDS - {"UNTIL"}}:
                message = f"{keyword} must be followed by a gate on the same line, or by {{"
                raise _error_at(place, InputError(message))

    def _take(self, token: Token, number: int, statement: str) -> None:
        if token.gate is not None:
            self._add_gate(token.gate)
        elif token.kind == "USE":
            self._add_use(token)
        elif token.kind in {"IF", "CTRL", "REPEAT", "DEFINE"}:
            self._extend_heading(token, Place(number, statement, token.offset))
        elif token.kind not in {",", ";"}:
            self._line_is_plain = False
            if token.kind == "{":
                self._open_block()
            elif token.kind == "}":
                self._close_block(Place(number, statement, token.offset))
            else:
                self._end_loop(token, Place(number, statement, token.offset))

    def read(self, number: int, line: str, following: Iterator[tuple[int, str]]) -> None:
        """Read the statement that begins with this line."""
        statement, start = read_statement(line, following), len(self.gates)
        self._line_is_plain, self._line_has_keys = "\n" not in statement, False
        try:
            for token in tokens(statement, self._bodies):
                if self._heading or self._closed_loop:
                    self._check_expected(token.kind, number)
                try:
                    self._take(token, number, statement)
                except InputError as error:
                    raise PlacedError(error, token.offset) from None
        except _PlacedAlreadyError as fault:
            raise fault.args[0] from None
        except PlacedError as fault:
            if self._heading and self._heading.keyword == "REPEAT":  # As in `REPEAT n {`.
                self._check_expected("", number)
            raise _error_at(Place(number, statement, fault.offset), fault.error) from None
        scope = self._scope
        if self._line_is_plain and not self._heading and len(scope.lines) < _MOST_REMEMBERED:
            scope.lines[line] = self.gates[start:]
            if self._line_has_keys:
                self._remembered.append((scope, line))

    def finish(self) -> Circuit:
        """Return the circuit, or refuse text that ends inside a block."""
        self._check_expected("", 0)
        if self._open:
            block = self._open[-1]
            missing = "UNTIL" if block.keyword == "REPEAT" else "closing }"
            raise _error_at(block.place, InputError(f"this {block.token.kind} has no {missing}"))
        return Circuit(tuple(self.gates), max(self._used_qutrits) + 1)
