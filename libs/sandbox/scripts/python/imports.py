"""The modules that the platform lets a script import."""
import ast
import contextlib
import importlib
from types import ModuleType

from failures import not_simulated
from java_date import Date

PYTHON3 = 'array base64 calendar collections datetime email enum hashlib html json random re string time xml'.split()
JYTHON = ['re', 'java.util.Date']
# The platform has these too, and Pyodide's standard library does not.
_ABSENT = ['bs4', 'html2text', 'regex']


def preload(tree):
    """Loading is slow here, and should not count towards the script's time."""
    for node in ast.walk(tree):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            for name in [getattr(node, 'module', None) or alias.name for alias in node.names]:
                if name.split('.')[0] in PYTHON3:
                    with contextlib.suppress(ImportError):
                        importlib.import_module(name)


def _module(name, **members):
    module = ModuleType(name)
    vars(module).update(members)
    return module


class Importer:
    """One script's `__import__`. It hands out copies of modules, without the other modules that they import."""

    def __init__(self, python3, on_class):
        self._python3 = python3
        self._on_class = on_class
        self._copies = {}

    def __call__(self, name, globals=None, locals=None, fromlist=None, level=0):
        # Only C code passes a list, as strptime does for its own module. It then looks in sys.modules.
        if isinstance(fromlist, list):
            importlib.import_module(name)
            return None
        root = name.split('.')[0]
        if not self._python3 and {f'{name}.{item}' for item in fromlist or ['']} <= {'java.util.Date', 'java.util.Date.'}:
            util = _module('java.util', Date=Date)
            return util if fromlist else _module('java', util=util)
        if self._python3 and root in _ABSENT:
            raise not_simulated(f'the module {root}')
        allowed = PYTHON3 if self._python3 else JYTHON
        if level or root not in allowed:
            language = 'Python 3' if self._python3 else 'Python 2'
            raise ImportError(f'A {language} script may not import {name}. It may import: {", ".join(allowed)}.')
        return self._copy(__import__(name, fromlist=fromlist))

    def _copy(self, module):
        copy = self._copies.setdefault(module.__name__, ModuleType(module.__name__))
        for name, value in vars(module).items():
            if name.startswith('_'):
                continue
            if isinstance(value, ModuleType):
                if value.__name__ != f'{module.__name__}.{name}':
                    continue
                value = self._copy(value)
            elif isinstance(value, type):
                self._on_class(value)
            vars(copy).setdefault(name, value)
        return copy
