#compdef hiss hissd hissctl
# hissctl supplies the candidates.

local -a before found
local typed=$PREFIX
before=("${(@Q)words[1,CURRENT-1]}")
# Within a quote that is still open, zsh has taken it off already.
[[ -n $compstate[quote] ]] || typed=${(Q)typed}
found=(${(f)"$(hissctl --complete "${(@)before/#\~\//$HOME/}" "$typed" 2>/dev/null)"})
if (( ${#found} )); then
    compadd -M 'm:{a-zA-Z}={A-Za-z}' -S '' -- ${(M)found:#*[=.]}
    compadd -M 'm:{a-zA-Z}={A-Za-z}' -- ${found:#*[=.]}
elif [[ $before[1] != *hissctl || $before[-1] == --socket || -n ${(M)before:#mic} ]]; then
    _files # hissctl takes a file only after --socket and mic
fi
