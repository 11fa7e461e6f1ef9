#!/bin/sh
# Runs a short trace on the compiled library, and shows each event beside its answer.
set -eu

program=$1
events='Acquire(1, "Moby-Dick")
Register(7, "Ada")
Register(8, "Ben")
Lend(1, 7, 2026-03-02)
Lend(1, 8, 2026-03-03)
Reserve(1, 8)
Renew(1)
ListLoans(7)
Unregister(7)
Return(1)
Take(1, 8, 2026-03-10)
ListLoans(8)'

# Status 1 says that an event was rejected, as some of these are meant to be.
answers=$(echo "$events" | "$program") || [ $? = 1 ]
echo
echo "$answers" | EVENTS=$events awk 'BEGIN { split(ENVIRON["EVENTS"], event, "\n") } { printf "%-26s%s\n", event[NR], $0 }'
echo
echo "Try it yourself at a prompt:  $program"
echo "or in a browser:              $program --serve 8080"
