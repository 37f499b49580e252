#!/bin/sh
# The image's entry point. With no arguments it runs the host; with some, that command.
#
# The shell stays as PID 1, which must collect orphaned processes. Node does not, and as PID 1 it would also
# miss a SIGTERM that came while it was loading.
[ $# -gt 0 ] || set -- run --auto-restart

# A background command gets no standard input unless it is handed one.
exec 3<&0
resilient-circuits "$@" <&3 3<&- &
host=$!
trap 'signalled=yes; kill -TERM "$host"' TERM
trap 'signalled=yes; kill -INT "$host"' INT

# A signal ends `wait` early.
signalled=yes
while [ "$signalled" ]; do
  signalled=
  wait "$host"
  status=$?
done
exit "$status"
