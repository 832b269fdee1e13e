"""Tells whether a Python function is the one that began a sweep."""

import dis
import functools
import hashlib
import pickle
import sysconfig
import types
from collections.abc import Callable, Collection, Iterator

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def _instructions(code: types.CodeType) -> Iterator[tuple[str, object]]:
    """What the code does, and nothing of where it stands."""
    for instruction in dis.get_instructions(code):
        argument = instruction.argval
        if isinstance(argument, types.CodeType):
            yield from _instructions(argument)
        else:
            yield (
                instruction.opname,
                sorted(map(repr, argument)) if isinstance(argument, frozenset) else argument,
            )


def _is_installed(path: str | None) -> bool:
    """Whether a file belongs to Python or to a package, which the user does not edit."""
    return not path or path.startswith(_INSTALLED)


def _parts(
    thing: object, path: str, seen: set[int], names: Collection[str] = ()
) -> Iterator[tuple[str, bytes]]:
    """The code and the values that `thing` depends on, each under the path that leads to it.

    `names` are those that the code which uses `thing` mentions.
    """
    inner: dict[str, object] = {}
    if isinstance(thing, types.FunctionType | types.ModuleType | type):
        if id(thing) in seen:
            return
        seen.add(id(thing))
    if isinstance(thing, types.ModuleType):
        yield path, thing.__name__.encode()
        if not _is_installed(getattr(thing, "__file__", None)):
            inner = {name: vars(thing)[name] for name in names if name in vars(thing)}
    elif isinstance(thing, types.FunctionType) and not _is_installed(thing.__code__.co_filename):
        steps = list(_instructions(thing.__code__))
        yield path, repr(steps).encode()
        names = sorted(
            {name for step, name in steps if isinstance(name, str) and "CONST" not in step}
        )
        inner = {name: thing.__globals__[name] for name in names if name in thing.__globals__}
        cells = zip(thing.__code__.co_freevars, thing.__closure__ or (), strict=True)
        inner |= {name: cell.cell_contents for name, cell in cells}
        inner["defaults"] = (thing.__defaults__, thing.__kwdefaults__)
    elif isinstance(thing, functools.partial):
        inner = {"function": thing.func, "arguments": (thing.args, thing.keywords)}
    elif isinstance(thing, types.MethodType):
        inner = {"function": thing.__func__, "self": thing.__self__}
    elif isinstance(thing, type):
        yield path, thing.__qualname__.encode()
        members = {
            name: member for base in thing.__mro__[::-1] for name, member in vars(base).items()
        }
        kinds = (types.FunctionType, staticmethod, int, float, str, tuple)
        inner = {
            name: member
            for name, member in members.items()
            if isinstance(member, kinds) and name != "__firstlineno__"
        }
    elif hasattr(thing, "__wrapped__"):
        inner = {"wrapped": thing.__wrapped__}
    elif isinstance(thing, tuple | list | dict) and any(map(_holds_code, _items(thing).values())):
        inner = _items(thing)
    elif (
        callable(thing)
        and hasattr(thing, "__dict__")
        and not hasattr(thing, "__name__")
        and id(thing) not in seen
    ):
        seen.add(id(thing))
        inner = {"class": type(thing), **vars(thing)}
    else:
        try:
            yield (
                path,
                pickle.dumps(
                    sorted(map(repr, thing)) if isinstance(thing, set | frozenset) else thing, 4
                ),
            )
        except Exception:
            yield path, type(thing).__qualname__.encode()
    for name, value in inner.items():
        yield from _parts(value, f"{path}.{name}", seen, names)


def _items(
    container: tuple[object, ...] | list[object] | dict[object, object],
) -> dict[str, object]:
    pairs = container.items() if isinstance(container, dict) else enumerate(container)
    return {str(key): value for key, value in pairs}


def _holds_code(value: object) -> bool:
    return (
        callable(value)
        or isinstance(value, tuple | dict)
        and any(map(_holds_code, _items(value).values()))
    )


def version(rule: object) -> Callable[[], str]:
    """Gives a digest of the rule's code, and of the functions and values that it uses.

    It is asked for after the rule has run once. What that run changed, such as a count of calls,
    is no part of the rule.
    """

    def digests() -> dict[str, bytes]:
        return {path: hashlib.sha256(part).digest() for path, part in _parts(rule, "", set())}

    def digest() -> str:
        steady = sorted(before.items() & digests().items())
        return hashlib.sha256(repr(steady).encode()).hexdigest()

    before = digests()
    return digest
