"""JSON as scripts see it, and their values as JSON."""
import datetime
import math
from collections.abc import Iterable, Mapping

from java_date import Date


class Map(dict):
    """A dict whose keys are attributes too, and are None when missing."""

    __slots__ = ()

    def __missing__(self, key):
        return None

    def __getattr__(self, name):
        if name.startswith('__'):
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name, value):
        self[name] = value


Map.__name__ = Map.__qualname__ = 'dict'
Map.__module__ = 'builtins'


class Inputs(Map):
    """Converts what it is given at once, so that a wrong value fails at its own line."""

    __slots__ = ()

    def __setitem__(self, name, value):
        super().__setitem__(name, from_json(to_json(value)))


def from_json(value):
    if isinstance(value, dict):
        return Map({key: from_json(item) for key, item in value.items()})
    return [from_json(item) for item in value] if isinstance(value, list) else value


def to_json(value):
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    if isinstance(value, Date):
        return value.getTime()
    if isinstance(value, datetime.datetime):
        return round(value.timestamp() * 1000)
    if isinstance(value, datetime.date):
        return to_json(datetime.datetime(value.year, value.month, value.day))
    if isinstance(value, Mapping):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, (bytes, bytearray)):
        return [to_json(item) for item in value]
    raise TypeError(f'The platform cannot store this {type(value).__name__}: {value!r:.100}')
