hiss(1)

# NAME

hiss - render, filter, design and analyse calibrated noise, and measure a rig

# SYNOPSIS

*hiss render* _OUT_ [_NAME_=_VALUE_...]++
*hiss filter* _IN_ _OUT_ [_NAME_=_VALUE_...]++
*hiss design* [*--json*] [*--plot* _FILE_] [_NAME_=_VALUE_...]++
*hiss analyze* _IN_ [*--json*] [*--plot* _FILE_] [_NAME_=_VALUE_...]++
*hiss measure* [_OUT_...] [*--socket* _PATH_] [*--json*] [*--plot* _FILE_] [_NAME_=_VALUE_...]++
*hiss check* [*--socket* _PATH_] [*--json*] [*--plot* _FILE_] [_NAME_=_VALUE_...]++
*hiss aim* _DB_ [*--socket* _PATH_] [*--json*] [_NAME_=_VALUE_...]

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
	Print each channel's level, peak, true peak, crest, DC, slope, sound levels
	(LAeq, LCeq, LZeq, LAFmax, LASmax and LCpeak) and third-octave levels, and what
	lies below and above the bands. Every sample counts alike, so
	it suits sweeps, decays and shocks too. Bands below 20 Hz are shown when they
	hold a real part of the power. A band that the file is too short or too slow
	for is "not measured", as is the slope of a tone. *--json* adds the PSD: see
	REPORT.

*measure*, *check*, *aim*
	Listen to a microphone on an input of *hissd*(1), for one loudspeaker's response
	and delay, a line check, or a target sound level. *hiss-rig*(7) describes them,
	with their settings and reports.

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
	The length of a render, in seconds. A *period* does not change it, so a file
	loops only if this is a whole number of periods.

*format* = auto
	float32, pcm24 or pcm16; auto is the first that the type has. Integers clip,
	with a warning. Floats and text never clip. There is also a warning when
	rounding to integers moves a channel's level by more than 0.1 dB.

*dither* = off
	Add triangular dither before rounding to integers, so that a signal below one
	step survives. Rounding then leaves white noise, unrelated between channels,
	at -93.3 dBFS in pcm16 or -141.5 dBFS in pcm24. A render's dither follows its
	seed.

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

*analyze* takes two settings for a recording from a microphone.

*full-scale* = off
	The dB SPL of a full-scale sine, from 1 to 250. The sound levels are then in
	dB SPL, and the bands are given in both units. It is the level of a calibrator
	less the *laeq* of a recording of its 1 kHz tone.

*mic* = none
	The microphone's calibration file. Its response, counted from 1 kHz, is
	subtracted from the bands, the PSD and the slope, and from nothing else. A
	sensitivity in the file is not used.

# REPORT

*hiss analyze --json* prints one object. What is silent or not measured is null.

*rate*, *frames*, *duration*, *resolution-hz*
	In Hz, samples of each channel, seconds, and one over the duration.

*text*
	How text was read, or null for a sound file: *columns*, each with its *column*
	and *name*; *time-column*; *time-unit*; and *rate-from*, which is times, header
	or setting.

*warnings*
	Those of reading the file, as on stderr.

*unit*, *left-out*
	The unit of the sound levels, spl or dbfs; and what they leave out at this
	rate, which is null from 44.1 kHz to 1 MHz.

*channels*
	An object for each, in the file's order, with the fields below.

*level*, *peak*, *true-peak*, *crest*, *slope*
	In dBFS, dBFS, dBTP, dB and dB per octave.

*rms*, *dc*, *dc-removed*
	The RMS and the mean, in the samples' own unit. A mean that holds more than 90%
	of the power is removed before the bands and the sound levels are measured.

*laeq*, *lceq*, *lzeq*, *lafmax*, *lasmax*, *lcpeak*
	The sound levels of IEC 61672, from the meter of *hissd*(1), which starts as
	after silence: the A, C and unweighted mean levels, the highest A level with
	Fast and with Slow, and the C peak. A peak of 1.0 is 0 dBFS, or 3.01 dB above
	*full-scale*. A and C need a rate from 8 kHz to 1 MHz.

*bands*, *low-bands*
	The third octaves from 20 Hz, and those shown below it. Each has *nominal-hz*,
	its exact centre *hz*, *measured*, *level*, and with *full-scale* its *spl*.

*below-bands*, *above-bands*
	The level outside those bands, with DC below. With the bands they add up to
	*level*, unless *mic* is given.

*psd*
	Pairs of Hz and dBFS/Hz.

# READING SOUND

hiss reads WAV, RF64, BW64, W64, AIFF, CAF, AU, FLAC, Ogg Vorbis, Opus, MP3, MP2
and the other types of libsndfile. A file is read whole, or refused with the
cause: it is cut off or damaged, it is several files joined, or it is of another
format, such as M4A. That refusal names the format and a command that converts it.

A header that a crash or a pipe left with no length, or too short a one, is passed
over with a warning, and the samples are read to the end of the file. Tags, text
and filler after the stated length are not taken for samples. An MP3 with no
stated length, or an Ogg stream that was never closed, may have been cut anywhere;
it is read, with a warning where that shows. A cut does not show at all in IRCAM,
PVF, SDS or a VOC of many blocks.

# WHAT FILTER KEEPS

One warning lists all that the output does not keep.

Each channel keeps its loudspeaker. Channels are put in the order of the output's
type, and WAV, RF64, AIFF, CAF and FLAC get the channel mask. So does a W64 of
integers; one of floats would be misread by libsndfile and sox. Ogg has one layout
for each number of channels; a channel that it has no place for takes a free one.
Input that names no loudspeakers is taken to be in FLAC's order. Raw and text
output keep the input's order, and Ambisonic B-format is never reordered.

From WAV or RF64 to either, from AIFF to AIFF, and from CAF to CAF, every other
chunk is copied as it is: BWF data, iXML, markers, loops, tags. W64 keeps only the
BWF data. FLAC to FLAC keeps pictures and cue sheets. Between types, title, artist,
album, comment, copyright, date, genre and track number pass wherever the output
has them, and any tag passes to FLAC and CAF. What a filter makes untrue is
dropped: stored peaks, ReplayGain and BWF's figures of loudness. Chunks beyond the
first 32 kB go after the samples, and AIFF takes no tag of more than 8188 bytes,
since libsndfile could not open the file otherwise.

A render, or input that names no loudspeakers, is marked as mono or stereo if it
has one or two channels; RF64 also marks 4, 6 and 8 as quad, 5.1 and 7.1 (wide).
AU and a W64 of floats have no such mark. A WAV of integers or on a pipe gets the
plain header, which has none either, since some programs read no other, such as
the wave module of Python 3.11. ffmpeg remarks that it guessed the layout of an
unmarked file, and that it estimated the duration of any CAF. Neither is a fault
of the file.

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
leaves an existing file as it was. Output that the disk has no room for is
refused before it is written, or for a compressed render as soon as its size can
be foreseen. So is a rate that the type cannot hold, such as 384 kHz in Ogg.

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

0 done, 1 refused or failed, 2 wrong usage, 3 hissd cannot be reached.

# EXAMPLES

```
hiss render pink.wav preset=smpte-2095 duration=60 format=pcm24
hiss filter take.wav weighted.wav signal=a-weighted
hiss design signal=custom zeros=0 poles=100,5000@0.7 --plot curve.png
hiss render - signal=brown | hiss analyze -
```

# SEE ALSO

*hissd*(1), *hissd.conf*(5), *hiss-rig*(7)
