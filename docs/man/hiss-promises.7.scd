hiss-promises(7)

# NAME

hiss-promises - what hissd promises about sound

# DESCRIPTION

These hold on an own server, jackd, jackdbus, and PipeWire with WirePlumber.
Each is tested on samples that another client records.

# 1. A STOP IS FINAL

After *off*, the end of a hold or its lease, *stop-after*, *resume* or a signal
that ends hissd, every port carries exact zeros within 0.1 s and one period of
the server, whatever is queued or follows. A later start waits for a period of
silence, and fades in from there.

# 2. A PORT HEARS ONLY WHAT WAS MEANT FOR IT

A new connection or a newly chosen output gets the newest signal at the newest
level, never the rest of a fade. Where it would, all outputs fade out within
0.1 s, and then fade in again. A signal that is fading never rises.

A link that someone else makes is there before hissd knows of it, so it can
hear up to 0.1 s and a few periods of a fade, or of a sum (see 6). On PipeWire, a
program that is late for its cycle can read one more period through a link that
has just been removed.

# 3. TURNING DOWN NEVER WAITS

A lower level or trim, fewer outputs, a higher *protect.N*, a lower *spl-limit*
and a stop take effect at once, even while a long *period* is built. The end
result is that of the requests in the order read. A build that a later request
makes pointless is abandoned.
*hiss-protocol*(7) has the details. A lower level still takes *fade* seconds.

# 4. A HOLD NEEDS A LIVE HOLDER

Its lease counts from the holder's last byte. A hold never starts once that has
run out, or once the holder has gone.

# 5. A CONNECTION BELONGS TO A PORT, NOT TO ITS NAME

A name in *connect.N* is looked up when it is given, or when it first exists.
From then on the connection stays with that port, and hissd can remove it
whatever the port is called by then. When the port goes, hissd waits for it:

[[ *What appears*
:[ *What hissd does*
|  The same port of the same device
:  Connects it again.
|  Another device under that name, such as a new default sink or a twin card
:  Leaves it unconnected, with a *problem*.
|  A port that hissd cannot tell from the old one
:  Turns *play* off, and then connects it.

hissd knows a device by its port's name, together with the card that a JACK2
driver names in the alias, or with the name of the PipeWire node, which holds a
USB card's serial number. It cannot tell twins that have both been away, nor a
JACK2 server that comes back on a card with another name or number. Two
cards that the system itself names alike, and that hissd has never seen side by
side, count as one. hissd remembers none of this when it is restarted.

A wire that is pulled from outside stays pulled, also through a switch of the
rate and a restart of the server. It counts as pulled once its port has outlived
the link by 0.2 s. Naming *connect.N* again with = or += brings back that
output's pulled wires, and looks up the name that it gives anew.

All of this holds for *source.N* too.

# 6. NO PORT GETS MORE THAN MAX-LEVEL

Outputs that feed one port are turned down together as far as their sum needs,
and *status* has a *problem*. Links that others make count too. Independent
random noise adds by power, and all else by amplitude. Where they carry the same
samples, the upright and the inverted outputs must each keep within the limit,
since one of their wires may be pulled. Under different *protect.N* they count
together.

The flat top of a sine's *burst* is up to 0.6 dB above *level*, to make up for
its ramps, but never above *max-level*.

hissd counts only its own outputs. What other programs send to the same port,
and sums further down the graph, are beyond it.

# 7. STATUS IS TRUE

*sounding* is read from the audio thread, and *links*, *feeds.N* and each
*problem* with a connection from the server's graph, not from what was asked
for.

# 8. SPL-LIMIT STOPS THE SOUND

When the C-weighted Fast level of a calibrated input passes *spl-limit*, or that
input clips, every port carries exact zeros within 0.15 s and two periods. *play*
turns off, starts that were waiting are cancelled, and *status* gives the input and
the level. A start is refused while the level is still over the limit.

The limit needs ears: at least one input that has *full-scale.N*, is connected, and
has not given exact zeros for the last second. Without one, or without a running
server, the signal stops and starts are refused, with the reason. A start waits up to
a second for the first sample of a new source. If the meter falls 0.1 s behind, the
ports are silent until it has caught up, and at 0.5 s the signal stops. A new limit
does not wait for a build (see 3), but a new *full-scale.N* does, so the signal stops
if the limit finds no calibrated input meanwhile.

hiss is not a type-approved meter, and the limit does not replace a limiter or
hearing protection. It cannot catch:

- A dead or unplugged microphone behind a live preamplifier, whose own noise counts
  as hearing.
- A preamplifier that was turned down after the calibration, or a microphone or
  preamplifier that clips below the converter's full scale.
- A wrong *full-scale.N*. Whoever may use the socket can change it while silent, and
  it stays when *source.N* is given the same name again, whatever that means by then.
- What is louder somewhere else than at the microphone.
- The first moments. Fast takes 0.125 s to come within 2 dB of a level, the sound
  has to reach the microphone, and the stop takes its time. A start at a level far
  too high is heard, the louder the shorter *fade* is.
- Sound from other programs. It stops hissd's signal, but nothing else.

# WHEN HISSD ITSELF IS FROZEN

After SIGSTOP or under a debugger hissd can keep no promise, and JACK2 repeats
its last period. Ctrl-Z is safe, and the service's watchdog ends a frozen hissd.

# SEE ALSO

*hissd*(1), *hissd.conf*(5), *hiss-protocol*(7)
