# Bash completion for eb3c. Commands and options are read from its --help, so they are always current.
# shellcheck shell=bash

_eb3c_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@" -- "$current")
}

_eb3c_offer_files() {
    compopt -o filenames 2>/dev/null
    _eb3c_offer "$@"
}

_eb3c() {
    local program=${1/#\~/$HOME} current=$2 previous=$3 commands help word spec=
    COMPREPLY=()
    commands=$("$program" --help 2>/dev/null | sed -n 's/^  eb3c \([a-z][a-z]*\) .*/\1/p')
    if ((COMP_CWORD > 1)) && grep -qxF -- "${COMP_WORDS[1]}" <<<"$commands"; then
        help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null)
    else
        help=$("$program" --help 2>/dev/null)
    fi
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        [[ $word == *.eb3 ]] && spec=${word/#\~/$HOME}
    done

    if [[ $previous == --view ]]; then
        _eb3c_offer -W "$(sed -n 's/^view  *\([[:alnum:]_]*\).*/\1/p' "$spec" 2>/dev/null)"
    elif [[ $previous == -* && $help == *" $previous DIR"* ]]; then
        _eb3c_offer_files -d
    elif [[ $current == -* ]]; then
        _eb3c_offer -W "--help $( ((COMP_CWORD > 1)) || echo --version) $(sed -n 's/^  *\(-[-a-z]*\).*/\1/p' <<<"$help")"
    elif [[ $previous == --dialect ]]; then
        _eb3c_offer -W "postgres sqlite"
    elif [[ ${COMP_WORDS[1]} == audit || -n $spec || $previous == -* && $help == *" $previous "[[:upper:]]* ]]; then
        _eb3c_offer_files -f
    else
        if ((COMP_CWORD == 1)) || [[ $previous == help ]]; then _eb3c_offer -W "$commands"; fi
        _eb3c_offer_files -o plusdirs -f -X '!*.eb3'
    fi
}

complete -F _eb3c eb3c
