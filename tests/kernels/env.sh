# shellcheck shell=bash disable=SC2034
# Paths and small functions that the other scripts here share.

SCRIPTS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
CHECKOUT=$(cd "$SCRIPTS/../.." && pwd)
# The guest mounts its own /run, so the cache must not lie below it.
CACHE=${SIIT_KERNEL_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/siit/kernels}
# kmod's tools, for a user who is not root.
PATH=$PATH:/usr/sbin

fail() { echo "$*" >&2; exit 1; }

# The Debian release that ships each kernel.
suite_of() {
  case $1 in
    5.10) echo bullseye ;;
    6.1) echo bookworm ;;
    6.12) echo trixie ;;
    *) fail "The kernels are 5.10, 6.1 and 6.12, not $1." ;;
  esac
}
