hiss-protocol(7)

# NAME

hiss-protocol - the control socket of hissd

# DESCRIPTION

*hissd*(1) listens on a UNIX stream socket with mode 0660. There is no greeting,
so this is a whole client:

```
echo off | socat - UNIX:/run/hiss/control
```

A request is one line of UTF-8, ended by LF or CRLF. A line without its end is
never run, and an empty line has no reply. Spaces separate words. Double quotes
may enclose any part of a word; inside them a backslash escapes ", itself, n, r
and t.

A reply is zero or more _name_=_value_ lines, spelt as in *hissd.conf*(5), then
"ok" or "error _CODE_: _message_". _CODE_ is syntax, unknown (name or command),
invalid (value), refused (not allowed now), limit or failed. Requests may be
pipelined, and are answered in order. Later releases may add lines to a reply.

Changes from all clients are made in the order read, and a stream of them is
merged: the audio thread takes the newest in each period. Requests on two
connections are sure to keep their order only if the first was answered before
the second was sent. A request is carried
out even if its client has gone, so a client that gives up on a start should
send *off*.

A connection whose first line is an HTTP request is closed, and nothing on it
runs. So a web page cannot reach hissd through a forwarded port.

Until the first start of an own server has succeeded, changes wait, and so do
*status* and *ports* for up to 2 s. If it fails they are refused with the cause.

# WHILE A PERIOD IS BUILT

A long *period* with *crest* can take minutes to build, and later changes wait for it.
These do not:

- *off*, and the queries of a client that has no change waiting.
- A *set* that only lowers *level*, a trim, *fade* or *stop-after*, or takes
  outputs, references or ports away, or turns *play* off. It is done and answered at once,
  unless it uses the name of an output while a request that may change names waits.
- What any other request lowers, protects or stops. The sound comes down at
  once, and the request is answered in its turn. If it is then refused, the level comes back,
  but a stop is final.

The end result is that of the requests in the order read. When a later request
changes the signal or the rate again, a build that has run for 0.2 s is
abandoned, and both are answered once the newer signal is ready. A *save* does not
wait for a build before it, and is written again if that build fails.

# WARNINGS

A reply has a warning=_TEXT_ line, before its "ok", for each of these that its
own request does. The request has been carried out.

- It names a port that is missing, faces the wrong way, or cannot be connected.
- It chooses an output that feeds nothing.
- It makes outputs add up on one port.
- It sets a rate or names a port, and PipeWire then resamples for a card.
- It leaves an output silent, since the rate cannot carry its *protect.N*.
- It sets an *spl-limit* that is passed already, or that cannot hear.
- It brings *protect.N* and *crest* together.
- It changes *source.N*, which turns *full-scale.N* off.
- Its preset lowers *highpass* while the signal plays.
- It saves a preset that hides a shipped one.

The first six need a server to be attached.

# REQUESTS

*get* [_NAME_...]
	The named settings, or all but *play*. connect.N is a = line, then += lines.

*set* _NAME_=_VALUE_...
	All of them, or none. "ok" means that the audio thread has the change, or will
	start with it when the server is absent or stalled.

*on*
	Starts the signal, and ends all holds.

*off*, *stop*, *mute*
	Stops it as soon as the line is read, even behind the client's own waiting
	requests, and ends all holds. Starts that were read before it are cancelled;
	they are still answered with "ok". Words after *off* are ignored.

*hold* [_SECONDS_] [_NAME_=_VALUE_...]
	Plays until this connection closes or, with _SECONDS_, sends nothing for that
	long. The end of any hold stops the signal. The time counts from the last byte
	even while the request waits: a hold whose time has run out, or whose client
	has gone, never starts, and is still answered with "ok".

	The settings of the signal, *outputs* and *invert* may be named. They lie over
	the others for this hold alone, and go when it ends. *get* and *save* give the
	others, and *status* gives what plays. Such a hold is refused while *play* is
	on. While it lasts other starts are refused, and it ends when a request names
	or changes one of its settings, or makes a change that they do not go with.

*next*, *prev*
	Moves *outputs* to the next or previous single output, wrapping round, and
	replies with it. It skips those of *reference*.

*status*
	See below.

*ports*
	A sink=_PORT_ line for each audio port of another client that an output could
	feed, and a source=_PORT_ line for each that could feed an input. It fails
	while no server is attached.

*watch* [*meter*]
	After "ok", sends "event _name_=_value_" for each change of a setting or of
	*state*, never inside a reply. A client that holds also gets "event
	hold=ended" when its hold ends, or turns out never to start.

	With *meter* it also sends, ten times a second and for each input, the present
	levels with *unit.N*, *clipped.N* and *lost.N*. Nothing is sent while the client
	has anything unread, so a slow reader skips readings instead of falling behind.

*meter* [_N_], *meter reset*
	The readings of all inputs or of one; see below. *reset* starts the totals of
	all inputs anew, with the next period. A change of *source.N* does that for its
	input.

*calibrate* _N_ [_DB_]
	Listens for two seconds to a calibrator of _DB_ dB SPL, 94 by default, on input
	_N_, sets *full-scale.N* and replies with it. It is refused, with the reason,
	unless *play* is off and it hears one steady, unclipped tone near 1 kHz or 250 Hz.
	Changes that come meanwhile wait for it.

*capture* [*outputs=*_LIST_] [*inputs=*_LIST_]
	Private to the programs of one release: its form may change. It streams what up to
	32 outputs send and inputs hear, by default the outputs that are chosen and all
	inputs. The reply gives both lists. Until the connection closes, lines of "event
	capture=_FIRST_,_FRAMES_,_RATE_,_JOINT_" follow, never inside a reply. After each
	come _FRAMES_ floats of the machine for each output and then for each input.
	_FIRST_ counts the frames that hissd has run. _JOINT_ is whole if the block follows
	from the one before, and else gap. A client that falls 65536 frames behind gets a
	gap, and disturbs nobody. Four clients can capture at a time.

	*capture alone* streams nothing, but makes this connection yield to all others. Once
	another client has stopped the signal, even a silent one, or has changed something, a
	watcher gets "event overruled=stop" or "event overruled=change", and every start or
	change on this connection is refused. So it is while another's change waits. On such
	a connection a new *capture* replaces the last, and a preset that would lower
	*highpass*, a *band* or their *order* is refused while the signal plays.

*load* _PRESET_ [_NAME_=_VALUE_...]
	Applies the preset, then the settings. The signal's settings that the preset
	leaves out return to their defaults, except *level*. It never starts the
	signal. While playing, a preset that would raise *level* is refused, unless the
	request names the level.

*save* _PRESET_
	Stores the signal's settings, atomically. A name has up to 64 bytes, with no
	slash, backslash or =, and no dot first. It hides a shipped preset of that name.

*delete* _PRESET_
	Removes a saved preset. A shipped one that it hid can be loaded again. The one
	that hissd starts with is not removed.

*presets*
	A preset=_NAME_ line for each.

*reload*
	Applies the lines of the config file that changed; a removed line returns to
	its default. It never starts the signal. It is refused whole if the file is
	bad, if a start-up setting changed, or if *level* or a trim would rise while
	playing.

*version*
	version= and protocol=, which is 1.

*help* [_NAME_]
	A line for each command and setting, or for one.

# STATUS

*state*
	playing (*play* is on), silent, waiting (no server), or stalled (no cycle for
	2 s).

*sounding*
	on only while samples other than zero may leave the ports, as the audio thread
	reports it. It is on during the fade of a stop and between bursts.

*busy*
	What is being built, in words. Absent if nothing is.

*progress*
	With *busy*: how much of that build is done, from 0 to 100. It is an estimate.

*holds*
	The number of clients that hold the signal.

*stops-in*
	The seconds until a lease, *stop-after* or *resume* stops the signal. Absent
	if none is running.

*stopped*
	Why the signal last stopped, in words. Absent if it never has.

*play*, *level*, *outputs*, *invert*
	Spelt as *get* gives them. They are what plays, so they include the settings of
	a hold, and what a waiting request has turned down.

*reference*, *name.N*, *trim.N*, *protect.N*, *connect.N*, *inputs*, *spl-limit*, *source.N*, *full-scale.N*
	The same, but only where they are set.

*sound*
	The signal in words.

*level-audible*, *level-a*
	The level in dBFS from 20 Hz to 20 kHz, and A-weighted, before trims.

*links*
	The connections of hissd's outputs, as the server's graph has them.

*feeds.N*
	A line for each of those connections, with the name that its port has now.
	They differ from *connect.N* where a name has moved, a wire is missing, or
	someone else has made a link.

*server-kind*
	own, jackd, jackdbus, pipewire or none.

*driver*, *device*
	Those of an own server, or of a joined JACK2 server as far as its ports tell.

*note*
	Present on the dummy driver, to say that nothing is audible.

*rate*, *buffer-size*
	Those in use, or 0 with no server.

*realtime*
	Whether the audio thread has real-time scheduling.

*xruns*, *limited*
	Counts since hissd started: xruns, and samples held at full scale.

*kernel*
	avx512, avx2 or portable.

*problem*
	What is wrong, in words. Absent if nothing is.

# THE METER

Levels are in dB SPL for an input that has *full-scale.N*, and else in dBFS. They
have two decimals, and nothing reads lower than -200 dBFS. What is not measured is
none, and a *note* says why. That goes for the present levels while no samples
arrive, and for what a rate below 44.1 kHz cannot carry. hiss is not a
type-approved sound level meter.

*unit.N*
	spl or dbfs.

*laf.N*, *las.N*, *lcf.N*, *lcs.N*, *lzf.N*, *lzs.N*
	The present levels of IEC 61672, up to 0.05 s old: A, C or Z-weighted, and Fast
	or Slow.

*bands-slow.N*
	The present Slow levels of the 31 third octaves from 20 Hz, as a comma list, less
	*correction.N*.

The rest are totals since the last reset. They go on through a change of the rate.

*laeq.N*, *lceq.N*, *lzeq.N*, *bands.N*
	The mean levels by power.

*lafmax.N*, *lasmax.N*, *lcfmax.N*, *lcsmax.N*
	The highest of those present levels.

*lcpeak.N*
	The highest C-weighted peak, also between samples. In dBFS a peak of 1.0 is 0. In
	dB SPL it is 3.01 above *full-scale.N*.

*clipped.N*
	The samples of 0.999 or more.

*seconds.N*
	The time that the totals cover.

*lost.N*
	The periods that the meter has missed, since it or hissd was too late for them,
	or since the input had lost its source. The totals leave them out, and the 0.1 s
	after each gap. Time without a server is in neither. What the card itself drops
	shows as *xruns* in *status*.

# LIMITS

Each is refused with "error limit".

- A request has up to 16 KiB. The rest of a longer line is dropped.
- hissd serves 256 clients, or fewer if it is short of descriptors. A further
  client may still send *off* within 0.5 s; anything else closes its connection.
- A client that has 512 KiB of replies waiting, and reads none for a second, is
  closed.

A client may have some 8000 changes or 4000 *status* requests waiting for their
replies. hissd reads up to 1 MiB beyond them, in which only *off* acts at once.
After that the client's writes wait, and do not renew a lease.

The log names the uid and pid behind each change. After 100 lines in a burst it
takes five a second, and counts the rest.

# SEE ALSO

*hissctl*(1), *hissd*(1), *hissd.conf*(5), *hiss-promises*(7)
