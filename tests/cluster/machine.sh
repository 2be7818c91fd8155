# shellcheck shell=bash
# What process 1 of the control plane and of a node have in common.

[ $$ = 1 ] || fail "only up.sh starts this script"
NAME=$1
FILES=$STATE/$NAME
hostname "$NAME"

# start LOG COMMAND...
start() { "${@:2}" >"$FILES/$1.log" 2>&1 & }

# Waiting also reaps the orphans that process 1 inherits.
stay_up() { while :; do sleep 3600 & wait $!; done; }
