"""The flags that say how to read data, and which file each one serves.

Given once, an option serves every file. Given after each --add, it serves that file. Whatever else
is repeated either counts in full or is refused: no value is ever dropped for a later one.
"""

from argparse import Action, ArgumentParser, Namespace
from typing import Any, NamedTuple

from ..errors import InputError
from ..readers.options import OPTIONS, REPEATED, SWITCHES, flag

#: After an --add, this value says that its file goes without an option that the others have.
NONE = "none"
# Several of these name the parts of one file, and so cannot serve every file.
_OF_ONE_FILE = ("table", "covariance", "covariance_table", "covariance_of")


class _Use(NamedTuple):
    """One use of a flag."""

    value: Any
    additions_before: int


class Once(Action):
    """A flag that describes data, whose repeat is refused."""

    def __call__(self, _parser: Any, arguments: Namespace, value: Any, _flag: Any = None) -> None:
        if getattr(arguments, self.dest) is not None:
            raise _given_twice(self.dest)
        setattr(arguments, self.dest, value)


class _Record(Action):
    """A reading flag. Each use is kept, with the number of --add that came before it."""

    def __call__(self, _parser: Any, arguments: Namespace, value: Any, _flag: Any = None) -> None:
        name = self.dest
        if name in SWITCHES:
            value = self.const
        use = _Use(value, additions_before=len(getattr(arguments, "add", None) or ()))

        uses = vars(arguments).setdefault("reading_uses", {}).setdefault(name, [])
        rivals = [other for other in uses if other.additions_before == use.additions_before]
        is_harmless = name in REPEATED or (name in SWITCHES and rivals == [use])
        if rivals and not is_harmless:
            raise _given_twice(name)
        if not (name in SWITCHES and rivals):
            uses.append(use)
        setattr(arguments, name, _value(name, uses))


def _given_twice(name: str) -> InputError:
    cure = "Give it once."
    if name in OPTIONS:
        cure = (
            "Given once, it serves every file. For files that differ, give it after each --add of "
            "rratio total experiments, or in Python read each file and combine them."
        )
    return InputError(f"{flag(name)} is given twice, and one value would be lost. {cure}")


def _value(name: str, uses: list[_Use]) -> Any:
    return [use.value for use in uses] if name in REPEATED else uses[-1].value


def add_arguments(parser: ArgumentParser, title: str, for_additions: bool = False) -> None:
    """Add a flag for each option of `read`."""
    description = None
    if for_additions:
        description = (
            "Given once, an option serves every file. Given after each --add, it serves that file; "
            f"for a file that goes without, give the value {NONE}, or the flag with no-."
        )
    add = parser.add_argument_group(title, description).add_argument

    for name, option in OPTIONS.items():
        text = option["help"].replace("%", "%%")
        if name in REPEATED:
            text += "; may be repeated"
        if name in SWITCHES:
            add(flag(name), action=_Record, nargs=0, const=True, help=text)
        elif name == "range":
            add(flag(name), action=_Record, nargs=2, type=float, metavar=("LO", "HI"), help=text)
        else:
            add(flag(name), action=_Record, metavar=option["word"], help=text)
        if name in SWITCHES and for_additions:
            text = f"this file goes without {flag(name)}"
            add(flag(f"no_{name}"), action=_Record, dest=name, nargs=0, const=False, help=text)


def for_every_file(arguments: Namespace) -> dict[str, Any]:
    """The keywords for `read`, in a command whose files all take the same."""
    return {name: _value(name, uses) for name, uses in _uses(arguments).items()}


def for_each_addition(arguments: Namespace) -> list[dict[str, Any]]:
    """The keywords for `read`, for each --add in turn."""
    count = len(arguments.add or ())
    keywords: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, uses in _uses(arguments).items():
        for file_keywords, file_uses in zip(keywords, _by_file(name, uses, count), strict=True):
            if [use.value for use in file_uses] != [NONE]:
                file_keywords[name] = _value(name, file_uses)
    return keywords


def shared_from_between(arguments: Namespace) -> list[str]:
    """The flags that stand between two --add and serve every file, as may not have been meant."""
    count = len(arguments.add or ())
    return [
        flag(name)
        for name, uses in _uses(arguments).items()
        if name != "shared" and 0 < uses[0].additions_before == uses[-1].additions_before < count
    ]


def _uses(arguments: Namespace) -> dict[str, list[_Use]]:
    return getattr(arguments, "reading_uses", {})


def _by_file(name: str, uses: list[_Use], count: int) -> list[list[_Use]]:
    """The uses of one flag that serve each of `count` added files."""
    places = {use.additions_before for use in uses}
    if places == set(range(1, count + 1)):
        return [[use for use in uses if use.additions_before == n] for n in sorted(places)]

    if count == 1 and name in REPEATED:
        return [uses]
    is_for_one_file = name in _OF_ONE_FILE and len(uses) > 1
    if len(places) == 1 and not is_for_one_file:
        return [uses] * count
    if count == 1:
        raise _given_twice(name)

    without = flag(f"no_{name}") if name in SWITCHES else f"{flag(name)} {NONE}"
    if name == "range":
        without = f"{flag(name)} 0 inf"
    raise InputError(
        f"{flag(name)} is given {len(uses)} times, and not after each of the {count} --add, so it "
        f"is unclear which files it serves. Give it once for all, or after each; {without} stands "
        "for a file that goes without."
    )
