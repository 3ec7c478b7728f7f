# shellcheck shell=bash
# Completion for hiss, hissd and hissctl. hissctl supplies the candidates.

# Splits the line up to the cursor into `words`, without their quotes. Bash replaces only the end of
# the last word, after a ":", an "=" or an open quote: `kept` is the length before that, and `quote`
# the quote that is open.
_hiss_split() {
    local line=${COMP_LINE:0:COMP_POINT} word='' begun='' letter i broken=0
    for ((i = 0; i < ${#line}; i++)); do
        letter=${line:i:1}
        if [[ $letter == "$quote" ]]; then
            quote='' kept=$broken
        elif [[ $letter == \\ && $quote != \' ]]; then
            i=$((i + 1))
            word+=${line:i:1}
        elif [[ -n $quote ]]; then
            word+=$letter
        elif [[ $letter == [\"\'] ]]; then
            quote=$letter kept=${#word}
        elif [[ $letter == [[:space:]] ]]; then
            [[ -z $begun ]] || words+=("${word/#\~\//$HOME/}")
            word='' begun='' kept=0 broken=0
            continue
        else
            [[ $letter != @ || $COMP_WORDBREAKS != *@* ]] || broken=${#word}
            word+=$letter
            [[ $letter != [:=] || $COMP_WORDBREAKS != *"$letter"* ]] || broken=${#word}
            kept=$broken
        fi
        begun=yes
    done
    words+=("$word")
}

# Adds a candidate, spelt so that the shell reads it as plain text.
_hiss_offer() {
    local spelt='' letter i
    for ((i = kept; i < ${#1}; i++)); do
        letter=${1:i:1}
        case $quote$letter in
        \'\') spelt+="'\\''" ;;
        \"!) spelt+='"\!"' ;;
        \"[\"\\\$\`]) spelt+=\\$letter ;;
        [\"\']? | [[:alnum:]_.,:=+/%-]) spelt+=$letter ;;
        *) spelt+=\\$letter ;;
        esac
    done
    COMPREPLY+=("$spelt")
}

_hiss() {
    local words=() kept=0 quote='' found candidate
    _hiss_split
    mapfile -t found < <(hissctl --complete "${words[@]}" 2>/dev/null)
    COMPREPLY=()
    for candidate in "${found[@]}"; do
        _hiss_offer "$candidate"
    done
    [[ ${#found[@]} -eq 1 && ${found[0]} == *[=.] ]] && compopt -o nospace 2>/dev/null
    # hissctl takes a file only after --socket and mic.
    [[ ${words[0]} == *hissctl && ${words[-2]} != --socket && " ${words[*]} " != *' mic '* ]] &&
        compopt +o default 2>/dev/null
    return 0
}

complete -o default -F _hiss hiss hissd hissctl
