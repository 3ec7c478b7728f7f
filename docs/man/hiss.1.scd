hiss(1)

# NAME

hiss - render, filter, design and analyse calibrated noise

# SYNOPSIS

*hiss render* _OUT_ [_NAME_=_VALUE_...]++
*hiss filter* _IN_ _OUT_ [_NAME_=_VALUE_...]++
*hiss design* [*--json*] [*--plot* _FILE_] [_NAME_=_VALUE_...]++
*hiss analyze* _IN_ [*--json*] [*--plot* _FILE_] [_NAME_=_VALUE_...]

# COMMANDS

*render*
	Write the signal that *hissd*(1) plays, without fades or limiter. With the
	same seed the samples are the same.

*filter*
	Pass _IN_ through the signal's filter, at its rate (100 Hz to 1 MHz) and
	length. The gain is 0 dB at 1 kHz before the band edges; design=convolution
	keeps its paper's scale.

*design*
	Print the filter in its own form and as second-order sections. "error" covers
	20 Hz (or less: see LOW RATES) to 0.4536 × rate, and "audio-error" ends at
	20 kHz. Each gives the worst error against the ideal curve, and half its
	spread.

*analyze*
	Print each channel's level, peak, true peak, crest, DC, slope and third-octave
	levels. *--json* adds the PSD, as pairs of Hz and dBFS/Hz. A band that the
	file is too short or too slow for is "not measured", or null.

*--plot* _FILE_
	Also draw a .png, .svg or .pdf: the response and its error, or the waveform,
	PSD and bands of up to eight channels.

Levels follow AES17, where a full-scale sine is 0 dBFS; sox's RMS level is
3.01 dB lower.

# SETTINGS

hiss takes the signal's settings in *hissd.conf*(5), with *rate* (48000 by
default), *channels* (1) and *preset*. *level* goes up to 0. *filter* refuses
those that are no part of a filter. For files there are also:

*duration* = 10
	The length of a render, in seconds.

*format* = auto
	float32, pcm24 or pcm16; auto is the first that the type has. Integers clip,
	with a warning, and have no dither. Floats and text never clip.

*type*
	The output's type, in place of its extension.

*stddev* = off, *mean* = off
	Bring each channel to exactly this standard deviation, in place of *level*,
	and to this mean.

*filter* and *analyze* take three settings for text input. They supply what a
file does not say, or says wrongly.

*rate* = auto
	The sample rate. Nothing is resampled, so a sound file must have this rate.
	With it, the rows of text are read as evenly spaced, whatever their times.

*time-unit* = auto
	The unit of the times: s, ms, us or ns.

*columns* = auto
	The columns that hold the signal, counted from 1, such as 2,4-5. They become
	the channels, in that order.

# LOW RATES

For vibration data, four settings go lower than in *hissd*(1):

*rate*, *highpass*, *lowpass*, *frequency*
	From 100 Hz, 0.01 Hz, 0.1 Hz and 0.1 Hz. At a high rate the last three cannot
	go so low; the refusal gives the limit.

A design keeps its accuracy from 20 Hz to 0.4536 × rate. Below a rate of 8 kHz
that band starts at rate/400, so at 2 kHz it is 5 Hz to 907 Hz. It also starts no
higher than 20 × *highpass*, 2 × *lowpass*, or twice a band's *frequency*. To hold
a slope further down, lower *highpass*. *hiss design* prints the band, and the
error in it.

A curve keeps the gain that would make it 0 dB at 1 kHz, even where the rate
cannot carry 1 kHz. A tone or a high-pass above 0.4536 × rate is refused, and a
low-pass there is left out with a warning.

# FILES

The extension picks the type: wav, flac, aiff, w64, caf, au, ogg, raw and others
of libsndfile, or txt and csv. A WAV past 4 GiB becomes RF64. Output goes to a
temporary file that is then renamed, so _IN_ may equal _OUT_, and a failure
leaves an existing file as it was.

"-" is a pipe. As output it carries wav, or with *type* raw, txt or csv. As input
it is first stored in $TMPDIR, else /var/tmp. Work of any length runs in constant
memory.

Text is written with a column of times in seconds, then one for each channel: a
csv with a header, and a txt without. Input has a row for each sample, and may
have:

- spaces, tabs, commas, semicolons or bars between columns, and decimal commas
- titles, a header, empty rows, and comments after #, % or ;
- times in any column: in the unit that the header gives, as clock times, or
  since 1970
- no times, but a line such as "Sample rate: 48 kHz" above the rows
- row counters, more columns of times and remarks, which are skipped
- UTF-8, UTF-16, UTF-32 or a Windows code page, with any line ends

The rate comes from the times, allowing for their rounding. Drift of more than a
tenth of a step gets a warning. Uneven times, NaN and a file that is cut off are
errors that name the line. A spectrum and samples in dB are refused. *analyze*
says which columns, unit and rate it took, and *rate*, *time-unit* and *columns*
overrule them.

# EXIT STATUS

0 done, 1 refused or failed, 2 wrong usage.

# EXAMPLES

```
hiss render pink.wav preset=smpte-2095 duration=60 format=pcm24
hiss filter take.wav weighted.wav signal=a-weighted
hiss design signal=custom zeros=0 poles=100,5000@0.7 --plot curve.png
hiss render - signal=brown | hiss analyze -
```

# SEE ALSO

*hissd*(1), *hissd.conf*(5)
