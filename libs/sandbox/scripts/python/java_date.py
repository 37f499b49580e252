"""java.util.Date, on a server whose time zone is UTC."""
import datetime
import functools
import time

from failures import not_simulated

_EPOCH = datetime.datetime(1970, 1, 1)
_GETTERS = {
    'Year': lambda at: at.year - 1900,
    'Month': lambda at: at.month - 1,
    'Date': lambda at: at.day,
    'Day': lambda at: at.isoweekday() % 7,
    'Hours': lambda at: at.hour,
    'Minutes': lambda at: at.minute,
    'Seconds': lambda at: at.second,
    'TimezoneOffset': lambda at: 0,
}


def _moment(millis):
    return _EPOCH + datetime.timedelta(milliseconds=millis)


class Instant:
    def __init__(self, millis):
        self._millis = millis

    def toEpochMilli(self):
        return self._millis

    def getEpochSecond(self):
        return self._millis // 1000

    def toString(self):
        return _moment(self._millis).isoformat(timespec='milliseconds' if self._millis % 1000 else 'seconds') + 'Z'

    __repr__ = toString

    def __getattr__(self, name):
        raise AttributeError(name) if name.startswith('_') else not_simulated(f'java.time.Instant.{name}')


@functools.total_ordering
class Date:
    def __init__(self, *args):
        if len(args) > 1 or (args and isinstance(args[0], str)):
            raise not_simulated('java.util.Date made from text or from its parts')
        if args and not isinstance(args[0], int):
            raise TypeError(f'java.util.Date() takes milliseconds as an integer, not {args[0]!r}')
        self.time = args[0] if args else int(time.time() * 1000)

    def getTime(self):
        return self.time

    def setTime(self, millis):
        self.time = millis

    def before(self, other):
        return self.time < other.time

    def after(self, other):
        return self.time > other.time

    def compareTo(self, other):
        return self.after(other) - self.before(other)

    def equals(self, other):
        return isinstance(other, Date) and self.time == other.time

    def toInstant(self):
        return Instant(self.time)

    def toString(self):
        return _moment(self.time).strftime('%a %b %d %H:%M:%S UTC %Y')

    __repr__, __eq__, __lt__ = toString, equals, before

    def __hash__(self):
        return hash(self.time)

    def __getattr__(self, name):
        if name.startswith('_'):
            raise AttributeError(name)
        # Jython offers each getter as a property too.
        for part, read in _GETTERS.items():
            if name == 'get' + part:
                return lambda: read(_moment(self.time))
            if name == part[0].lower() + part[1:]:
                return read(_moment(self.time))
        raise not_simulated(f'java.util.Date.{name}')
