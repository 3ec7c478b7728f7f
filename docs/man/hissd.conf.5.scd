hissd.conf(5)

# NAME

hissd.conf - the settings of hissd and hiss

# SYNTAX

A config file or preset has _name_ = _value_ lines, in UTF-8 or UTF-16, up to
1 MiB. A value runs to the end of the line, and may be in double quotes. Outside
quotes, # or ; at the start of a line or after a space begins a comment. What
*hissctl get* prints is a valid config file.

Names and words ignore letter case, and \_ equals -. A switch takes on/off,
yes/no, true/false or 1/0. A number may carry its unit: -20 dBFS, 44.1k, 250ms,
2 min. A single number may have a decimal comma, but 1,000 is refused as
ambiguous. In a list a comma always separates. _name_+=_X_ and _name_-=_X_ step a
number.

Each setting is shown with its default.

# THE SIGNAL

*signal* = pink
	*white*, *pink*, *brown* or *blue*. White noise through a curve:
	*a-weighted*, *b-weighted*, *c-weighted*, *itu-468*, the playback curves
	*riaa*, *fm-50* and *fm-75*, *programme* (IEC 60268-1), *speech*
	(IEC 60268-16), or *custom*. Or *sine*, which ignores the band edges,
	*period*, *crest* and *independent*.

*design* = shelf
	How pink is made: *shelf*, *parallel*, *ladder*, or for files *convolution*.
	Other signals ignore it.

*mapping* = fitted
	How an analog curve becomes digital: *fitted*, *two-zero*, *one-zero*,
	*matched-z*, *bilinear* or *impulse-invariant*. White, blue, sine and all
	pink but the ladder have no analog curve, and take only fitted.

*poles* = auto, *zeros* = auto
	auto, none, or up to 16 frequencies from 0.1 Hz to 1 MHz. With design=shelf
	they give a plain cascade. With signal=custom they are the analog curve: 0 is
	a zero at DC, and 1000@0.7 is a pair with that Q (0.1 to 100).

*level* = -20
	The RMS in dBFS, where a full-scale sine is 0; from -120 to *max-level*. It
	counts all frequencies, so white's audible share falls by 3 dB when the rate
	doubles, unless *lowpass* is set.

*highpass* = auto
	auto, off, or 1 Hz to 0.4536 × rate. auto is a 4th-order edge at 8 Hz for
	pink and at 20 Hz for brown, and off for the others. With off, those two level
	out below 1 Hz.

*lowpass* = off
	off, or from 10 Hz. At or above half the rate it is left out, and *status*
	says so.

*order* = 4
	The Butterworth order of the edges, 2 to 8.

*band* = off
	octave or third: one IEC 61260 band around *frequency* in place of the edges,
	with *order* poles a side.

*frequency* = 1000
	Of a sine or band: 10 Hz to 0.4536 × rate. One below *highpass* is refused,
	since that edge may protect a loudspeaker.

*period* = off
	Noise that repeats after 256 to 4194304 samples. A time, such as 11s, gives
	the nearest power of two. Independent outputs share 16777216 samples, or
	64 MiB. The old signal plays on while a period is built. Building the longest
	takes up to 150 MB more, or 250 MB if its length has a large prime factor.
	With *crest* a build can take seconds or minutes. *status* tells how far it is,
	and on a terminal so does the command that waits for it. Ending that command does
	not end the build; *hissctl period=off crest=off* does. A period from the config file, hissd's
	command line or *remember* is built before hissd answers, and the log says so.
	Give *hissctl wait* more time then, and raise systemd's TimeoutStartSec if it
	takes over 90 s.

*crest* = off
	The largest sample over the RMS, 3 to 20 dB. A *period* is brought to this
	crest, at most 0.08 dB above it, and keeps its spectrum. If it does not come down
	that far, the refusal says how far it came, which varies with the seed. Random
	noise, and a period in bursts, is clipped
	to it, which spills power outside the band edges, the more the lower it is.

*burst* = off
	_ON_,_OFF_: each 0.005 to 3600 s. The on-time holds ramps of 5 ms, or a tenth
	of it if that is less. *level* is that of the on-time.

*independent* = off
	With off, all outputs carry the same samples. With on, each has its own noise.

*seed* = random
	A number from 0 to 2^63 - 1 gives the same samples from each start, whatever
	the buffer size. They may differ between releases.

*preset*
	Not a setting, but a line that loads a preset before the other lines of its
	file or command line. Shipped are smpte-2095, iec-60268-1, aes2, sub, mid and
	high. A preset holds the settings of this section.

# THE FORMAT

*rate* = auto
	8000 to 1000000. auto follows a joined server, and is 48000 for an own one.
	With driver=net the other machine sets it.

*channels* = 2
	1 to 256. Start-up only.

# WHERE AND WHEN IT PLAYS

*play* = off
	Silence is exact zeros. In a file, on counts at start-up only.

*fade* = 0.1
	0 to 10 s, for starts and changes. A stop takes 0.1 s at most.

*outputs* = all, *invert* = none
	Which outputs play, and which have their polarity flipped: all, none, or a
	list such as 1,3-4. A name may stand for a number, and += and -= add and take
	away outputs. Replies give numbers.

*reference* = none
	A list of outputs that play whenever any of *outputs* does, such as the loop of
	a dual-FFT analyser. *next* and *prev* skip them.

*name.N*
	A label for output N, such as Sub: up to 64 bytes with a letter first and no
	comma, and not all or none. No two outputs have the same, in any letter case.
	An empty value clears it. In a file or request the names are read first.

*trim.N* = 0
	The gain of output N, -60 to 0 dB.

*protect.N* = off
	off, or from 1 Hz: an 8th-order Butterworth high-pass on output N alone, to
	protect a loudspeaker. It comes after every signal, a sine too, and no preset or
	hold touches it. It follows the analog filter within 0.1 dB down to -60 dB, and
	the level that it takes away is not made up. It can be set or raised at any
	time, and takes over within 0.1 s without a click. It is lowered or turned off
	only while *play* is off, or by a request that turns it off. An output whose
	edge is above 0.4536 × rate is silent, with a *problem*. The filter undoes a low
	*crest*, and a warning says so. Two things come after the filter, and make bass
	of their own: a start or stop with a short *fade*, and samples that are held at
	full scale, which *status* counts as *limited*. Random noise reaches that above
	about -12 dBFS.

*connect.N*
	One port for output N to feed, by its exact name. = replaces, += adds, -=
	removes, and an empty value clears. There may be 1024 in all. If a request
	changes these together with anything else, the old signal fades out first.
	A connection stays with its port when names move; see *hiss-promises*(7).

*stop-after* = off
	Seconds from the latest *on* or *hold* to a stop.

*resume* = 10
	Seconds, or always. If the server or a named port is away for longer, *play*
	turns off. That goes for a port that was never there too, and for an output
	that is not chosen.

# THE INPUTS

*inputs* = 0
	0 to 64 ports hissd:in\_1 and up, each with a sound level meter. Start-up only.

*source.N*
	The one port that feeds input N, by its exact name; an empty value clears it.
	It stays with its port as *connect.N* does, but its absence does not count for
	*resume*. A link that someone else makes to the input is heard too, but does not
	stand in for a source that is named.

*full-scale.N* = off
	The dB SPL of a full-scale sine on input N, which *calibrate* finds. With it
	the readings are in dB SPL, and without it in dBFS. It holds for one microphone
	at one gain, so a change of *source.N* turns it off, unless the same request
	names both. One from the store, the config file or the command line is not used
	with another source than the one that is named there.

*correction.N* = none
	The microphone's own response as _Hz_:_dB_ pairs, such as 20:-1.5,1000:0,20000:2,
	in up to 16000 bytes. *hissctl mic* sets it from a file. It is counted from its
	value at 1 kHz and subtracted from the bands. Broadband levels stay as the
	microphone gives them.

*spl-limit* = off
	off, or dB SPL. The signal stops when the C-weighted Fast level of a calibrated
	input passes it, when such an input clips, or when none can hear.
	*hiss-promises*(7) has the details, and what it cannot catch. A request cannot
	set it higher than the config file or the command line has it. Under a limit,
	*source.N* is named and *full-scale.N* changes only while *play* is off.

# START-UP ONLY

*max-level* = -12
	The highest *level*, and the most that outputs may add up to on one port. A
	default level above it comes down to it.

*remember* = off
	With on, hissd starts with what was changed while it last ran. See below.

*server* = join
	join waits for a server for as long as it takes. own runs one.

*server-name* = default
	$JACK\_DEFAULT\_SERVER replaces the default. On PipeWire it names the socket.

*driver* = dummy, *device*, *buffer-size* = 1024
	For server=own: the JACK driver, such as alsa; its card, such as hw:USB; and
	the period, 16 to 8192. On dummy nothing is audible.

*duplex* = auto
	Whether an own server opens the card's inputs. auto does, but plays without
	them, with a *problem*, when they are busy or cannot run at the rate. With on
	that is an error. off is for the drivers alsa and dummy.

*driver-options*
	Further parameters of an own server's driver by their long names, such as
	"nperiods=3 dither=t". They are checked when the server starts, and an unknown
	one is refused with the list.

*client-name* = hissd
	The name before the colon in hissd's ports. hissd waits while another client
	has it.

# WHAT IS REMEMBERED

With *remember*=on, hissd stores each setting that a request changes or names,
except *play* and the settings of a hold. Each socket path has a store of its own,
in the folder remembered beside the saved presets (see *hissd*(1)), and the log
names it at start-up. To forget all, stop hissd and remove that file.

The store is a config file. It is written at once after a change, but at most
once a second, and again when hissd ends. So a power cut loses about a second of
changes at most, and leaves the old file or the new one. If it cannot be written,
*status* has a *problem*, and hissd tries again each second.

At start-up the stored values lie over the config file, with two exceptions. A line
of the config file wins if it is new or has changed since hissd had last read it
before the request, and the log says so. A line that was removed does not, and nor
does a preset that was saved anew. A setting that the command line gives, also by a
preset, is taken from there, and the stored value stays for a later start.

A stored value may no longer fit: a level above a new *max-level*, an output
beyond *channels*, or a rate at which an own server cannot start. It is left out,
with a *problem*, and every start is refused until a request gives that setting a
value, also after a restart. The message gives such a request. If the store cannot be read,
that setting is *level*. The lines that can be understood still count, and the file
is kept with .damaged after its name.

# SEE ALSO

*hiss*(1), *hissctl*(1), *hissd*(1), *hiss-promises*(7), *hiss-protocol*(7)
