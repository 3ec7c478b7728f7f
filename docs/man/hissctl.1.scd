hissctl(1)

# NAME

hissctl - steer hissd

# SYNOPSIS

*hissctl* [*--socket* _PATH_] [*--json*] [*--timeout* _SECONDS_] _COMMAND_...++
*hissctl* [_OPTION_...] _NAME_=_VALUE_...

# DESCRIPTION

hissctl sends its arguments to *hissd*(1) as one request, each as one word, and
prints the reply's _name_=_value_ lines. *hiss-protocol*(7) has the details of
each command. Warnings go to stderr, and do not change the exit status.

When stdout is a terminal, a change prints one line in place of the reply: the
state, level, signal and outputs after it, and any *spl-limit*. While a change
waits for a *period* to be built, a terminal on stderr shows the progress.

A command line that is nearly right, such as "level -30" or "start", fails with
"Did you mean" on stderr. hissctl never runs its guess.

The signal that *on* starts outlives hissctl and its terminal. Use *hold* for a
signal that ends with them.

# COMMANDS

*on*
	Start the signal. If hissctl is interrupted or times out before the reply to
	*on*, *hold* or *set play=on*, it sends *off*, which cancels the start or follows
	it at once.

*off*, *stop*, *mute*
	Stop the signal. Further words, closing punctuation and unknown options are
	ignored, so "off --now", "on off" and "turn it off!" stop it too. Known options
	keep their meaning: "off --help" stops nothing. Nor do "lowpass off" and
	"save off", where the word is a value or a name.

	With no socket named, it goes to both usual sockets. Run by root, it also goes to
	each /run/user/\*/hiss/control that is no symbolic link. A daemon that hangs
	delays no other.

*set* _NAME_=_VALUE_..., *get* [_NAME_...]
	Change and print the settings of *hissd.conf*(5). The word *set* may be left
	out.

*status*
	On a terminal, a summary of what plays where, of what is wrong, of each
	input's source and calibration, and of *spl-limit*.
	"armed" means that *play* is on with no server running, and "quiet" that it is
	on while nothing leaves the ports. Elsewhere, _name_=_value_ lines.

*hold* [_SECONDS_] [_NAME_=_VALUE_...]
	Play until hissctl ends. With _SECONDS_, it plays for that long from the start
	and from each byte of stdin, so a released key or a lost network stops the signal.
	The end of stdin stops it at once. Allow more than the keyboard's delay before it
	repeats.

	On a terminal, Esc, Ctrl-C and Ctrl-Z end it, and hissctl says why it stopped.
	Without _SECONDS_, one that a script starts leaves the keys to the script.
	It then discards keys until none has come for 0.75 s, so that one that is still
	down does not reach the shell. In the background it reads no keys, until *fg*.

	The settings of the signal, *outputs* and *invert* apply to this hold alone.
	It then needs silence to start, and ends when someone changes one of them.

*panel*
	One live screen. Space starts and stops, Esc stops, and q quits. Up and Down
	change the level by 1 dB, Left and Right walk the outputs, and a digit chooses
	one (0 is 10). What the panel starts, it holds: that stops when the panel
	ends or is suspended, and 2 s after the terminal last answered a cursor query.
	Space and Esc also stop what others started. A held key never restarts the
	signal, and raises the level by at most 10 dB a second. With *inputs* it shows the
	meter, and i walks the inputs. It needs a terminal, and heeds $NO\_COLOR.

*next*, *prev*
	Walk the signal along the outputs. Those of *reference* are skipped, and play on.

*ports*
	List the ports that an output could feed, and those that could feed an input.

*load* _PRESET_ [_NAME_=_VALUE_...], *save* _PRESET_, *delete* _PRESET_, *presets*
	Use, store, remove and list presets.

*watch* [*meter*]
	Print each change until hissd ends, and with *meter* the levels too. On a
	terminal, *watch meter* is a live screen of all inputs, which Ctrl-C ends.
	The panel shows one input at a time. With *--json*, each field of a reading is an
	object of its own.

*meter* [_N_], *meter reset*
	Print what the inputs hear, or start the totals anew. A terminal shows the
	C-weighted Slow level large, a table of the other levels, and the Slow third
	octaves as bars. The inputs share the screen, so name one to see it all.
	Leq, the maxima and the peak count from hissd's start or the last reset, and
	Leq says how long that is.

	CLIPPED counts the samples at full scale since the reset, and LOST the periods
	that the meter has missed. NOT CALIBRATED means that the levels are in dBFS, and
	NO READING that no samples arrive. NO SIGNAL means that the Z-weighted Fast level
	is under 0 dB SPL, or under -160 dBFS if not calibrated: the input has no source,
	or the source is muted.

*mic* _N_ _FILE_
	Set *correction.N* from a microphone's calibration file: rows of Hz and dB, under
	any header. The rows are thinned to 4000 bytes, with a warning if that changes
	the response by more than 0.05 dB. Another warning quotes a sensitivity that the
	file states. *full-scale.N* is never set from it, since that also depends on
	the preamplifier.

	The file is plain text, with a decimal point or comma and no marks between
	thousands. Its frequencies must rise. The correction changes the bands alone, and
	"correction.N=none" removes it.

*calibrate* _N_ [_DB_]
	Listen for two seconds to a calibrator on input _N_, and set *full-scale.N*, so
	that the input reads in dB SPL. _DB_ is the calibrator's level, from 40 to 170;
	the default is 94. Set *source.N* and the preamplifier's gain first, stop the
	signal, and switch the calibrator on.

	It is refused, with the reason, unless it hears one steady, unclipped tone near
	1 kHz or 250 Hz. The result holds for that microphone at that gain, and outlasts
	hissd only with *remember*=on or as a line of the config file. The totals still
	include the calibrator's tone, so follow it with *meter reset*.

	With no calibrator, play noise, and put a meter that you trust beside the
	microphone. *full-scale.N* is that meter's C Slow level less the one in dBFS that
	*meter* shows for the uncalibrated input.

*capture*
	A binary stream of what the outputs send and the inputs hear, private to the
	programs of one release; see *hiss-protocol*(7). hissctl refuses it with status 2.
	To record an input, use a JACK recorder on the port that *source.N* names.

*wait* [_SECONDS_]
	Return once hissd answers and has a running server, or with status 3 after
	_SECONDS_, by default 10. Use it between starting hissd and steering it.

*reload*, *version*
	Apply the changed config file; print hissd's version.

*help* [_NAME_]
	Explain the commands and settings, or one. On a terminal, the whole list is one
	screen, grouped by task. This needs no daemon.

# OPTIONS

*--socket* _PATH_
	The default is $HISS\_SOCKET. Without either, hissctl tries
	$XDG\_RUNTIME\_DIR/hiss/control and /run/hiss/control. If both answer, any
	command but a stop is refused.

*--json*
	Print one object for each reply or event. Numbers are numbers, switches are
	booleans, and connect.N, preset, sink, source and warning are arrays.
	A level that is not measured is null. A setting's word, such as "auto",
	stays a string. An error is {"error": _CODE_, "message": _TEXT_}, on stdout.

*--timeout* _SECONDS_
	How long hissd may stay silent; the default is 4. A daemon that is at slow
	work but answers others is given ten minutes. A request that timed out may
	still take effect, but never leaves the signal started.

*--complete* _PROGRAM_ _WORD_...
	Print candidates for the last word, for shell completion. Ports, the names of
	outputs and presets come from the running hissd.

# ENVIRONMENT

*NO\_COLOR*
	Turns bold text off, as TERM=dumb does.

# EXIT STATUS

0 done, 1 refused or failed, 2 wrong usage, 3 hissd not reachable. A failed write
to stdout is status 1.

# EXAMPLES

```
hissctl wait && hissctl connect.1=system:playback_1 level=-30 && hissctl on
hissctl level+=3 signal=a-weighted
hissctl stop
hissctl name.2=Horn protect.2=800
hissctl hold outputs=Horn highpass=2000 level=-40
hissctl source.1=system:capture_1 && hissctl calibrate 1 114
hissctl spl-limit=100 && hissctl watch meter
hissctl get > ~/.config/hiss/hissd.conf
```

# SEE ALSO

*hissd*(1), *hissd.conf*(5), *hiss-protocol*(7)
