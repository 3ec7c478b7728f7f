hiss-remote(1)

# NAME

hiss-remote - steer hissd from a phone's browser, and by OSC

# SYNOPSIS

*hiss-remote* [*--socket* _PATH_] [*--config* _FILE_] [*--url*] [_NAME_=_VALUE_...]

# DESCRIPTION

hiss-remote is a client of *hissd*(1), of the same release, that serves a web page
and takes OSC. It can play, stop, and change the level, the outputs, the signal and
the preset. It cannot patch, save, calibrate or touch a limit. It waits for a hissd
that is absent.

Plain HTTP and OSC are for a private network. Whoever can read the traffic has the
token, and a sender's address can be forged.

*--socket* _PATH_
	The socket of hissd. By default it is found as *hissctl*(1) finds it.

*--config* _FILE_
	Lines of _NAME_ = _VALUE_, spelt as in *hissd.conf*(5). The default is
	~/.config/hiss/remote.conf, if it exists. The command line wins.

*--url*
	Print the page's addresses, with a QR code of the first, and exit. They hold the
	tokens, so otherwise they are printed only on a terminal.

# SETTINGS

*web* = 127.0.0.1:4477
	An address of this machine and a port, or off. 0.0.0.0:4477 is every IPv4
	address, and [::]:4477 every address.

*osc* = off
	The same, for OSC over UDP.

*osc-from* = 127.0.0.1
	Up to 32 addresses and networks on one line, such as 192.168.1.20, 10.0.0.0/24.
	OSC from any other has no effect, and gets no reply.

*osc-limit* = 60
	The seconds that one OSC start lasts, from 0.1 to 86400.

*token-file*
	By default ~/.local/state/hiss/remote-tokens. It is made on first use with mode
	0600, and is refused if others can read it. It has three lines: *version* = 1,
	and *control* and *watch* with 32 hexadecimal digits each. The second token may
	only watch and stop. To lock everyone out, delete the file and restart.

# SAFETY

- The page plays only while its button is held. A lifted finger, a cancelled touch,
  a hidden tab or a lost link stops the noise within 0.7 s, at periods of up to
  2048 samples at 48 kHz. Only a new press starts it again.
- One page, or OSC, holds at a time, and a press of any other is refused meanwhile.
  Pressing while a *hissctl on* plays takes the noise over, so letting go stops it.
- Whatever may be more than 0.45 s old is dropped, unless it stops or turns down.
  Each call of the page echoes the server's latest tick, which proves its age. For
  OSC, only the wait within this machine is known. The same is dropped while hissd
  builds a period, since it would take effect late. A rise that hissd has been sent
  cannot be taken back, so it is late if hissd itself stalls at that moment.
- While it plays, all pages and OSC together raise the level by at most 10 dB in a
  second. A rise beyond that is refused whole, and so is a preset that would raise
  the level, or lower or flatten the high-pass. That covers *level* alone: another
  output plays at once, with its own *trim.N*. While the noise waits for a server
  that has stalled or gone, no rise is taken.
- A stop goes ahead of everything, and cancels the starts that were sent before it.
  All else takes effect in its order.

# OSC

Addresses match literally, never as patterns. A number may be an integer, a float,
a boolean or text.

*/hiss/on*
	Starts the noise, for *osc-limit* seconds or until hiss-remote ends. A repeat
	extends a start that is running. A button's release, 0, does not stop it.

*/hiss/off*
	Stops it, whatever the message carries.

*/hiss/play* 1|0
	The two above, for a button that plays while it is held.

*/hiss/level* _DBFS_, */hiss/step* _DB_
	Sets the level, or changes it. A level out of range is refused.

*/hiss/outputs* _LIST_, */hiss/next*, */hiss/prev*
	Chooses outputs by a number, or by text such as Sub or 1,3-4, or walks them.
	The last two ignore a 0.

*/hiss/load* _PRESET_
	Loads a preset.

*/hiss/subscribe* [_PORT_]
	For a minute, sends the messages below to the sender's address: all at first,
	and then what changes. They go to _PORT_, or without one, or with 0 or 1, to the
	port that it came from.

A sender that repeats its start must not undo someone's stop. So once anything but
its time limit has stopped or refused an OSC start, starts are ignored until a
release (0 to *on* or *play*) has come from each sender that has just started, or no
start for 2 s. Senders that take a new port for each message are told apart only by
their host. A restart of hiss-remote forgets all that.

The messages of a bundle run in order, and after one is refused, the rest can only
stop or turn down. A bundle for more than 0.05 s ahead is refused, except for its stops.

*/hiss/state/play*, */hiss/state/level*, */hiss/state/outputs*
	1 or 0, a float in dBFS, and text such as 1,3-4. They are ignored as input, so
	an echo does nothing.

*/hiss/state/spl*
	The C-weighted Slow level of the first calibrated input, if there is one.

*/hiss/state/error*
	Text: a refusal or a warning, which also goes to the sender; or the problem that
	hissd has, which is empty when it has none.

# WHO GETS IN

The token is in the fragment of the page's address, which a browser sends to no
server. The page passes it in a header. It is never in a log or a cookie.

A request must name this machine in its Host header: by the address that it came in
at, by loopback, or by the host name, with or without ".local". Other DNS names are
refused, so that no site can rebind its name to the rig. An Origin header must be
the page's own. The page's calls are private to one release.

# LIMITS

[[ *What*
:[ *Limit*
:[ *Beyond it*
|  HTTP connections
:  64 with a token, 64 without
:  The idlest of that kind is closed
|  An idle connection
:  10 s
:  Closed
|  Headers; body
:  16 KiB; 1 KiB
:  Status 431; 413
|  Requests on a connection
:  50 a second
:  Status 429, but STOP still acts
|  Changes that wait
:  32
:  Refused
|  An OSC packet
:  4096 bytes, bundles 4 deep
:  Refused
|  OSC messages
:  200 a second
:  Refused, unless they stop or turn down
|  OSC errors sent
:  20 a second
:  Left out
|  Subscribers
:  16
:  Refused

UDP can lose a message, so a lost stop leaves the noise to *osc-limit*. Keep that
short where a button plays while it is held.

# EXIT STATUS

0 done, 1 a bad setting or a port that cannot be had, 2 wrong usage.

# SEE ALSO

*hissd*(1), *hissctl*(1), *hiss-promises*(7)
