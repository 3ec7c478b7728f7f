# shellcheck shell=bash
# Completion for hiss, hissd and hissctl. hissctl supplies the candidates.

_hiss() {
    local line=${COMP_LINE:0:COMP_POINT} words
    read -ra words <<<"$line"
    [[ $line == *[[:space:]] ]] && words+=('')
    mapfile -t COMPREPLY < <(hissctl --complete "${words[@]}")
    [[ ${#COMPREPLY[@]} -eq 1 && ${COMPREPLY[0]} == *[=.] ]] && compopt -o nospace 2>/dev/null
    # Bash takes what follows "=" for a word of its own.
    [[ ${words[-1]} == *=* && $COMP_WORDBREAKS == *=* ]] && COMPREPLY=("${COMPREPLY[@]#*=}")
    return 0
}

complete -o default -F _hiss hiss hissd hissctl
