"""What each release of the package offered. It must all stay, though more may come.

At a release, run this file as a script and save what it prints as a new file in `released/`. Never edit an old one.
"""

import inspect
import types
import typing
from collections.abc import Callable, Iterator
from pathlib import Path

import paretoflow_solver as pf

RELEASED = Path(__file__).parent / "released"
EXAMPLES = Path(__file__).parents[2] / "examples"


def alternatives(annotation: object) -> Iterator[str]:
    """Each is a fact of its own, so that an option may come to take more."""
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        for part in parts:
            yield from alternatives(part)
    elif origin is typing.Literal:
        yield from map(repr, parts)
    else:
        yield getattr(origin or annotation, "__name__", repr(annotation))


def signature(name: str, function: Callable[..., object]) -> Iterator[str]:
    required = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name} takes further keywords"
            continue
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {parameter.name} at position {position}"
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"{name} takes {parameter.name} as a keyword"
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            yield f"{name} has the default {parameter.name}={parameter.default!r}"
    yield f"{name} requires ({', '.join(required)})"


def item(name: str) -> Iterator[str]:
    value = getattr(pf, name)
    yield f"{name} is exported"
    if typing.is_typeddict(value):
        for key, annotation in typing.get_type_hints(value).items():
            yield from (f"{name} has {key}, which may be {one}" for one in alternatives(annotation))
        yield f"{name} requires ({', '.join(sorted(value.__required_keys__))})"
    elif inspect.isclass(value):
        yield from (f"{name} is a kind of {base.__name__}" for base in value.__mro__[1:-1])
        # Only `solve` makes a `Plan`, and an exception takes Python's own arguments.
        if value is not pf.Plan and not issubclass(value, Exception):
            yield from signature(name, value)
    else:
        yield from signature(name, value)


def members(result: object) -> Iterator[str]:
    """Some attributes exist only on an instance."""
    for member in dir(result):
        if not member.startswith("_") or member == "_repr_html_":
            name, value = f"{type(result).__name__}.{member}", getattr(result, member)
            if inspect.ismethod(value):
                yield from signature(name, value)
                continue
            yield f"{name} is a {type(value).__name__}"
            yield from (f"{name} has the column {column}" for column in getattr(value, "columns", []))


def facts() -> set[str]:
    lanes, nodes = EXAMPLES / "chain.csv", EXAMPLES / "shortage.csv"
    plan = pf.solve(lanes, nodes, shortage=True, goals="total")
    verdict = pf.verify(EXAMPLES / "tariffs.json", [2, 8, 10])
    results = [plan, plan.goals[0], plan.report(), verdict]
    return {fact for found in (*map(item, pf.__all__), *map(members, results)) for fact in found}


def test_each_release_keeps_its_items_signatures_and_defaults() -> None:
    promised = {fact for release in RELEASED.iterdir() for fact in release.read_text().splitlines()}
    assert len(promised) > 200
    lost = sorted(promised - facts())
    assert not lost, "\n".join(lost)


if __name__ == "__main__":
    print("\n".join(sorted(facts())))
