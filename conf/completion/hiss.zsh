#compdef hiss hissd hissctl
# hissctl supplies the candidates.

local -a found
found=(${(f)"$(hissctl --complete "${(@Q)words[1,CURRENT]}")"})
if (( ${#found} )); then
    compadd -Q -S '' -- ${(M)found:#*[=.]}
    compadd -Q -- ${found:#*[=.]}
else
    _files
fi
