hiss-rig(7)

# NAME

hiss-rig - measure loudspeakers with hiss measure, hiss check and hiss aim

# SYNOPSIS

*hiss measure* [_OUT_...] [*output*=_N_] [*input*=1] [*loop*=_N_] [*duration*=3]++
*hiss measure* [_OUT_...] *sent*=_FILE_ *heard*=_FILE_ [*mic*=_FILE_] [*full-scale*=_DB_]++
*hiss check* [*outputs*=_LIST_] [*input*=1] [*save*=_FILE_] [*against*=_FILE_] [*tolerance*=2]++
*hiss aim* _DB_ [*weighting*=c] [*input*=1] [*rise*=30]

# DESCRIPTION

These commands compare what *hissd*(1) sends with what a microphone hears. hissd
needs *inputs* and a *source.N*. hiss joins no JACK server itself.

*--socket* _PATH_
	The daemon's socket. By default it is found as *hissctl*(1) finds it.

*--json*
	Print one object in place of the text. What is not measured is null.

*--plot* _FILE_
	Also draw a .png, .svg or .pdf. *measure* draws magnitude, phase, coherence and
	the impulse response. *check* draws the bands of up to 32 outputs, with their
	baselines.

*input* = 1
	The input that has the microphone.

Any other client's stop or change ends all three, with status 1. So do a stop by
hissd itself, a clipped input and a change of the rate. *measure* and *check* also
end if the input loses its source or the server's period changes. Progress is shown
on a terminal.

# HOW MEASURE AND CHECK PLAY

They play one output at a time through a hold, at the level and in the band that
are set, with that output's *trim.N*, *invert* and *protect.N*. They need
signal=pink, no *burst*, and a daemon that is silent. If hiss is killed, the noise
stops at once; if it hangs or is suspended, within a second. No setting changes.

A *period* that is shorter than the measurement would hide a long delay. The hold
therefore plays random noise in its place, or with *crest* a longer period.

Outputs in *reference* play along, as they always do, so they must not feed a
loudspeaker. They are measured only when they are named.

When samples are lost, or the delay or the gain jumps, the output is played again.
After four tries that is an error. A signal that is almost too faint to be proven
is played again for twice as long. A steady echo that is stronger than the first
arrival, and over 0.25 s after it, is mistaken for such a jump.

# MEASURE

*measure* prints the level, the delay of the first arrival, the drift of the
microphone's clock, and for each third octave its gain and its margin over the
noise. A gain is the level that was heard less the level at the output port, both
in dBFS, so it includes the amplifier and the preamplifier. *correction.N* is
subtracted from gains, and a drift of up to 1000 ppm is removed. A subwoofer's delay
is only rough, and can read over 10 ms too long. A band is "not measured" if the
noise is stronger than the signal, if the gain's standard error is over 0.8 dB, if
it lies 50 dB under the strongest band, or if hum covers it. The status is 1 if the microphone does not hear the signal.

*output*
	By number or name. It is needed unless just one output is chosen and connected.

*loop* = none
	An input that is wired to an output in *reference*. The delay of that wire is
	taken off, and with it that of the interface. The gains stay as they are.

*duration* = 3
	1 to 60 s, after the fade. The response that is fitted lasts a third of this, and
	4 s at most. The delay must be less than half of it.

*sent*, *heard*
	Two files that start together and have one rate, in place of hissd. The signal
	may be any that is broadband, such as noise, a sweep or music, and must last
	0.5 s. *output* and *input* then choose a channel of each, so both may be one
	file. *mic* and *full-scale* are as for *hiss analyze*.

Each _OUT_ is written by its extension:

.txt, .frd, .csv
	Rows of Hz, dB, degrees and coherence at 1/48 octave, with tabs, or commas in a
	.csv, under comments that begin with a star. The phase is less the delay. What
	is not measured has no row. This is the text that REW, Smaart and Open Sound
	Meter import.

.wav, or another sound file
	The impulse response, from the moment of sending. It leaves out the frequencies
	at which it would be noise alone.

The JSON has these fields:

*heard*, *delay-ms*, *drift-ppm*
	Whether our own signal is proven to be there; the first arrival; and by how much
	the microphone's clock is faster.

*level*, *unit*
	The unweighted level of our signal alone, in spl or dbfs.

*response*
	Rows of Hz, dB, degrees and coherence.

*bands*
	The 31 third octaves from 20 Hz: *nominal-hz*, *measured*, *gain-db*, *snr-db*.

# CHECK

*check* plays each output for about two seconds and prints its row. Faults follow
the table, and make the status 1. Warnings say what could not be checked: an output
of the baseline that is not chosen, or bands that the noise leaves out.

In the table, "change dB" is the median change of the bands, so one driver moves it
little. "change ms" is the shift that best lines the output up with its baseline.

*outputs*
	Numbers, ranges and names. By default, those that are chosen and either are
	connected or are in the baseline.

*save* = none
	Keep the result in this file, as a baseline. It is not written if the check is
	cut short or hears no output, and a result with faults replaces no file. If only
	some outputs are checked, the others stay as they are, and a file that cannot be
	read is refused. In the file of *against*, an output also keeps an entry that
	has more bands than were heard this time. A warning names each output that
	differs from the entry that it replaces.

*against* = none
	Compare with this baseline. Outputs are matched by number.

*tolerance* = 2
	By how many dB a level or a band may differ from the baseline.

Against a baseline, these are faults:

dead
	The output is not heard, is not connected, or is more than 30 dB down.

polarity
	It is reversed. A subwoofer's may be "uncertain", which is no fault.

level, bands
	The whole gain, or that of some bands, is off by more than *tolerance*, and by
	more than the noise can explain. Bands below 31.5 Hz, or more than 25 dB under the
	loudspeaker's strongest, are not judged.

delay
	It has moved by more than 1 ms. A subwoofer that is too faint or too unlike its
	baseline to be lined up with it is allowed four cycles of its highest band.

swapped
	Two outputs each fit the other's baseline, and not their own.

An output that the baseline lacks, or has as silent, is a fault too. A change of
gain or delay that all outputs share, but for some with faults of their own, is
reported once, and each is judged apart from it. A shared gain makes the status 1. A shared delay does not, since it comes
with another period or a restart of a USB microphone. Another *level*, *trim.N* or
*invert* is no change, since all counts from the output port. Nor is a
preamplifier's new gain, if the microphone was calibrated both times.

Without a baseline, the only fault is a dead output: one that is not heard, or is
45 dB under the strongest. Polarity is then against the first output that is
heard, and is "uncertain" for a loudspeaker with another range, or where the room
makes the two too unlike.

The JSON has *common*, a list of shared changes in words; *warnings*; *unit*; and
*outputs*, each with *output*, *name*, *verdict* (ok, silent or changed), *level*, *delay-ms*,
*polarity* (same, inverted or uncertain) and *faults*, in words.

# BASELINES

A baseline is a JSON object with *format* "hiss-baseline", *version* 1, the input's
*full-scale* or null, and *outputs*. It holds at any rate. Each output has:

*output*, *name*, *heard*, *delay-ms*
	As in the reports.

*gain-db*, *least-db*, *most-db*
	For each of the 31 third octaves, the gain and its bounds at three standard
	errors. A band that the noise hides may have only *most-db*.

*degrees*
	The phase of the first cycles after the arrival, at 240 frequencies from 20 Hz
	in steps of 1/24 octave.

# AIM

While steady noise plays, *aim* changes *level* until the Leq at a calibrated
microphone is _DB_. The noise plays on afterwards. Each step is at most 6 dB, and
is taken only once the microphone is proven to hear our own signal, and the last
step has arrived there. With *independent*, only one output may play.

*weighting* = c
	a, c or z.

*rise* = 30
	The most by which the level is raised in all, in dB.

It refuses before the first step if the target needs more than *rise* or
*max-level* allow, or if its C-weighted level lies within 3 dB of *spl-limit*. It
ends, and says what it suspects, when it meets one of these:

a muted microphone
	The input is silent, or quieter than any room.

a dead amplifier
	The microphone hears the room, but not the noise.

a band playing
	Other sound covers the noise, or is within 6 dB of the target.

crosstalk alone
	The noise is heard, but so faintly that the target is more than 30 dB away and
	out of reach.

a limiter
	The level at the microphone falls behind by 0.7 dB in a step, or 1.5 dB in all.

When it fails or is interrupted, by Ctrl-Z too, it lowers the level to where it began, and
leaves one that is lower than that. It cannot do so after SIGKILL, or once hissd has gone.
The level then stays at the last step.

The JSON has the new *level* and the one that it *began* at, in dBFS; the *leq* and
its *weighting*; and the number of *steps*. After a failure there is none.

# EXIT STATUS

0 done; 1 a fault found, or refused or failed, as for a wrong setting; 2 a wrong
option or operand; 3 hissd cannot be reached.

# SEE ALSO

*hiss*(1), *hissctl*(1), *hissd.conf*(5), *hiss-promises*(7)
