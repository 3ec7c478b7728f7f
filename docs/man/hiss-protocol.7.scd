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

Changes from all clients are made one at a time, so a long *period* delays the
others. It delays neither *off* nor the queries. A request is carried out even
if its client has gone, so a client that gives up on a start should send *off*.

# REQUESTS

*get* [_NAME_...]
	The named settings, or all but *play*. connect.N is a = line, then += lines.

*set* _NAME_=_VALUE_...
	All of them, or none. "ok" means that the audio thread has the change, or will
	start with it when the server is absent or stalled.

*on*
	Starts the signal, and ends all holds.

*off*
	Stops it as soon as the line is read, even behind the client's own waiting
	requests, and ends all holds. Starts that were read before it are cancelled;
	they are still answered with "ok". Words after *off* are ignored.

*hold* [_SECONDS_]
	Plays until this connection closes or, with _SECONDS_, sends nothing for that
	long. The end of any hold stops the signal.

*next*, *prev*
	Moves *outputs* to the next or previous single output, wrapping round, and
	replies with it.

*status*
	See below.

*watch*
	After "ok", sends "event _name_=_value_" for each change of a setting or of
	*state*, never inside a reply.

*load* _PRESET_ [_NAME_=_VALUE_...]
	Applies the preset, then the settings. The signal's settings that the preset
	leaves out return to their defaults, except *level*. It never starts the
	signal. While playing, a preset that would raise *level* is refused, unless the
	request names the level.

*save* _PRESET_
	Stores the signal's settings, atomically. A name has up to 64 bytes, with no
	slash, backslash or =, and no dot first. It hides a shipped preset of that name.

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
	playing, silent, waiting (no server), or stalled (no cycle for 2 s).

*play*, *level*, *outputs*, *invert*, *trim.N*, *connect.N*
	As *get* gives them; the last two only where they are set.

*sound*
	The signal in words.

*level-audible*, *level-a*
	The level in dBFS from 20 Hz to 20 kHz, and A-weighted, before trims.

*links*
	The live connections of hissd's ports.

*server-kind*
	own, jackd, jackdbus, pipewire or none.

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

# LIMITS

Each is refused with "error limit".

- A request has up to 16 KiB. The rest of a longer line is dropped.
- hissd serves 256 clients, or fewer if it is short of descriptors. A further
  client may still send *off* within 0.5 s; anything else closes its connection.
- A client that leaves 512 KiB of replies unread is closed.

The log names the uid and pid behind each change. After 100 lines in a burst it
takes five a second, and counts the rest.

# SEE ALSO

*hissctl*(1), *hissd*(1), *hissd.conf*(5)
