"""The built-in names and methods of Python 2. `str` and `unicode` are one type here."""
import builtins
import codecs
import functools
import math


class _LongType(type):
    def __instancecheck__(cls, value):
        # Jython's int has 32 bits.
        return isinstance(value, int) and not -(2**31) <= value < 2**31

    def __call__(cls, *args):
        return int(*args)


class _Divisor:
    def __init__(self, value):
        self.value = value

    def __rtruediv__(self, left):
        return left // self.value if isinstance(left, int) else left / self.value


def _ordered(value):
    """Python 2 orders any two values: None, then numbers, then the rest by the name of their type."""
    if value is None:
        return (0, '', 0)
    if isinstance(value, (int, float)):
        return (1, '', value)
    return (2, type(value).__name__, value)


def _sorted(items, cmp=None, key=None, reverse=False):
    order = functools.cmp_to_key(cmp) if cmp else _ordered
    return sorted(items, key=lambda item: order(key(item) if key else item), reverse=reverse)


def _filter(test, items):
    kept = list(filter(test, items))
    return ''.join(kept) if isinstance(items, str) else kept


def _round(number, digits=0):
    return math.copysign(math.floor(abs(number) * 10**digits + 0.5) / 10**digits, number)


def _recode(text, encoding='ascii', errors='strict'):
    """The text stays text, less what the encoding cannot hold."""
    return codecs.decode(text.encode(encoding, errors), encoding)


def _listed(name):
    return lambda mapping: list(getattr(mapping, name)())


def _iterated(name):
    return lambda mapping: iter(getattr(mapping, name)())


METHODS = {
    'has_key': (dict, lambda mapping, key: key in mapping),
    **{name: (dict, _listed(name)) for name in ('keys', 'values', 'items')},
    **{'iter' + name: (dict, _iterated(name)) for name in ('keys', 'values', 'items')},
    'encode': (str, _recode),
    'decode': (str, _recode),
}


def _method(owner, name):
    kind, method = METHODS[name]
    return functools.partial(method, owner) if isinstance(owner, kind) else getattr(owner, name)


def _message(owner):
    if isinstance(owner, BaseException) and not hasattr(owner, 'message'):
        return owner.args[0] if len(owner.args) == 1 else ''
    return owner.message


NAMES = {
    'unicode': str,
    'basestring': str,
    'bytes': str,
    'long': _LongType('long', (), {}),
    'unichr': chr,
    'xrange': range,
    'StandardError': Exception,
    'reduce': functools.reduce,
    'cmp': lambda a, b: (_ordered(a) > _ordered(b)) - (_ordered(a) < _ordered(b)),
    'filter': _filter,
    'round': _round,
    'sorted': _sorted,
    **{name: lambda *args, lazy=getattr(builtins, name): list(lazy(*args)) for name in ('map', 'range', 'zip')},
    '__divisor__': lambda value: _Divisor(value) if isinstance(value, int) else value,
    '__message__': _message,
    '__method__': _method,
    '__ordered__': _ordered,
}
