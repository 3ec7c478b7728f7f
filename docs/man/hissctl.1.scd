hissctl(1)

# NAME

hissctl - steer hissd

# SYNOPSIS

*hissctl* [*--socket* _PATH_] [*--json*] [*--timeout* _SECONDS_] _COMMAND_...

# DESCRIPTION

hissctl sends its arguments to *hissd*(1) as one request, each as one word, and
prints the reply's _name_=_value_ lines. *hiss-protocol*(7) has the details of
each command. Warnings go to stderr, and do not change the exit status.

# COMMANDS

*on*, *off*, *stop*, *mute*
	Start and stop the signal; *stop* and *mute* are the same as *off*.
	If hissctl is interrupted or times out before the
	reply to *on*, *hold* or *set play=on*, it sends *off*, which cancels the
	start or follows it at once.

*set* _NAME_=_VALUE_..., *get* [_NAME_...]
	Change and print the settings of *hissd.conf*(5).

*status*
	On a terminal, a summary of what plays where, and of what is wrong.
	"armed" means that *play* is on with no server running, and "quiet" that it is
	on while nothing leaves the ports. Elsewhere, _name_=_value_ lines.

*hold* [_SECONDS_] [_NAME_=_VALUE_...]
	Play until hissctl ends. With _SECONDS_, each byte of stdin renews the hold,
	so a released key, the end of stdin or a lost network stops the signal. Allow
	more than the keyboard's delay before it repeats. Ctrl-C and Ctrl-Z end it too.
	On a terminal, hissctl says why a hold stopped.

	The settings of the signal, *outputs* and *invert* apply to this hold alone.
	It then needs silence to start, and ends when someone changes one of them.

*panel*
	One live screen. Space starts and stops, Esc stops, and q quits. Up and Down
	change the level by 1 dB, Left and Right walk the outputs, and a digit chooses
	one (0 is 10). What the panel starts, it holds: that stops when the panel
	ends or is suspended, and 2 s after the terminal last answered a cursor query.
	Space and Esc also stop what others started. A held key never restarts the
	signal, and raises the level by at most 10 dB a second. It needs a terminal,
	and heeds $NO\_COLOR.

*next*, *prev*
	Walk the signal along the outputs.

*ports*
	List the ports that an output could feed, and those that could feed an input.

*load* _PRESET_ [_NAME_=_VALUE_...], *save* _PRESET_, *delete* _PRESET_, *presets*
	Use, store, remove and list presets.

*watch*
	Print each change until hissd ends.

*reload*, *version*
	Apply the changed config file; print hissd's version.

*help* [_NAME_]
	Explain the commands and settings. This needs no daemon.

# OPTIONS

*--socket* _PATH_
	The default is $HISS\_SOCKET. Without either, hissctl tries
	$XDG\_RUNTIME\_DIR/hiss/control and /run/hiss/control. If both answer, *off*
	goes to both, and any other command is refused.

*--json*
	Print one object for each reply or event. Numbers are numbers, switches are
	booleans, and connect.N, preset and warning are arrays. A word such as "auto"
	stays a string. An error is {"error": _CODE_, "message": _TEXT_}, on stdout.

*--timeout* _SECONDS_
	How long hissd may stay silent; the default is 4. A daemon that is at slow
	work but answers others is given ten minutes. A request that timed out may
	still take effect, but never leaves the signal started.

*--complete* _PROGRAM_ _WORD_...
	Print candidates for the last word, for shell completion.

# EXIT STATUS

0 done, 1 refused or failed, 2 wrong usage, 3 hissd not reachable.

# EXAMPLES

```
hissctl set connect.1=system:playback_1 level=-30
hissctl on
hissctl set level+=3 signal=a-weighted
hissctl off
hissctl hold outputs=2 highpass=2000 level=-40
hissctl get > ~/.config/hiss/hissd.conf
```

# SEE ALSO

*hissd*(1), *hissd.conf*(5), *hiss-protocol*(7)
