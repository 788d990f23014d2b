# shellcheck shell=bash
# Bash completion for raphson. The program gives the candidates, and file names are the fallback.

_raphson() {
  mapfile -t COMPREPLY < <("$1" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}

complete -o default -F _raphson raphson
