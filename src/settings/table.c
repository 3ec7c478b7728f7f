/* One row for each setting. Files, commands, help, JSON and completion all follow from it. */
#include "settings/settings.h"

#include <math.h>

#define FIELD(member) \
    .offset = offsetof(struct settings, member), .size = sizeof(((struct settings *)0)->member)
#define TEXTS(member) \
    .offset = offsetof(struct settings, member), .size = sizeof(void *), .in_texts = true
#define RANGE(low, high, of) .min = (low), .max = (high), .unit = (of)

static const char *const switch_names[] = {"on", "off", NULL};
static const char *const server_names[] = {"join", "own", NULL};
static const char *const duplex_names[] = {"auto", "on", "off", NULL};

// clang-format off
const struct setting setting_table[] = {
    {"signal", "pink", "What plays",
     &type_choice, FIELD(spec.signal), SCOPE_SIGNAL, .choices = signal_names},
    {"design", "shelf", "How pink is made; convolution is for files only",
     &type_choice, FIELD(spec.design), SCOPE_SIGNAL, .choices = design_names},
    {"mapping", "fitted", "How an analog curve becomes a digital filter",
     &type_choice, FIELD(spec.mapping), SCOPE_SIGNAL, .choices = mapping_names},
    {"poles", "auto", "The poles of signal=custom, or of a plain shelf cascade",
     &type_corners, FIELD(spec.poles), .scope = SCOPE_SIGNAL},
    {"zeros", "auto", "The zeros of signal=custom, or of a plain shelf cascade",
     &type_corners, FIELD(spec.zeros), .scope = SCOPE_SIGNAL},
    {"level", "-20", "The RMS level, where a full-scale sine is 0; the daemon stops at max-level",
     &type_number, FIELD(level_dbfs), SCOPE_SIGNAL, RANGE(-120, 0, UNIT_DBFS)},
    {"highpass", "auto", "The lower band edge; auto is 8 Hz for pink and 20 Hz for brown",
     &type_number, FIELD(spec.highpass_hz), SCOPE_SIGNAL, RANGE(1, BAND_TOP * MAX_RATE, UNIT_HZ),
     .words = {{"auto", EDGE_AUTO}, {"off", EDGE_OFF}}},
    {"lowpass", "off", "The upper band edge",
     &type_number, FIELD(spec.lowpass_hz), SCOPE_SIGNAL, RANGE(10, 0.5 * MAX_RATE, UNIT_HZ),
     .words = {{"off", EDGE_OFF}}},
    {"order", "4", "The Butterworth order of the band edges",
     &type_integer, FIELD(spec.order), SCOPE_SIGNAL, RANGE(2, 8, UNIT_NONE)},
    {"band", "off", "One band around frequency, in place of the two edges",
     &type_choice, FIELD(spec.band), SCOPE_SIGNAL, .choices = band_names},
    {"frequency", "1000", "The frequency of a sine, or the centre of a band",
     &type_number, FIELD(spec.frequency_hz), SCOPE_SIGNAL, RANGE(10, BAND_TOP * MAX_RATE, UNIT_HZ)},
    {"period", "off", "Noise that repeats, with an exact spectrum",
     &type_period, FIELD(spec.period), SCOPE_SIGNAL, .words = {{"off", 0}}},
    {"crest", "off", "The largest peak over the RMS",
     &type_number, FIELD(spec.crest_db), SCOPE_SIGNAL, RANGE(3, 20, UNIT_DB), .words = {{"off", 0}}},
    {"burst", "off", "Times on and off in turn",
     &type_burst, FIELD(spec.burst), .scope = SCOPE_SIGNAL},
    {"independent", "off", "Whether each output has its own noise",
     &type_switch, FIELD(spec.independent), SCOPE_SIGNAL, .choices = switch_names},
    {"seed", "random", "A number gives the same samples from each start",
     &type_seed, FIELD(spec.seed), .scope = SCOPE_SIGNAL},

    {"rate", "auto", "The sample rate; auto follows a joined server, and is else 48000",
     &type_integer, FIELD(rate_hz), SCOPE_FORMAT, RANGE(MIN_RATE, MAX_RATE, UNIT_HZ),
     .words = {{"auto", RATE_AUTO}}},
    {"channels", "2", "The number of outputs",
     &type_integer, FIELD(channels), SCOPE_FORMAT, .start_only = true, .comes_first = true,
     RANGE(1, MAX_CHANNELS, UNIT_NONE)},

    {"play", "off", "Whether the signal plays",
     &type_switch, FIELD(play), SCOPE_DAEMON, .choices = switch_names},
    {"fade", "0.1", "The time of a start or change; a stop takes 0.1 s at most",
     &type_number, FIELD(fade_seconds), SCOPE_DAEMON, RANGE(0, 10, UNIT_SECONDS)},
    {"outputs", "all", "The outputs that play",
     &type_outputs, FIELD(outputs), .scope = SCOPE_DAEMON},
    {"invert", "none", "The outputs whose polarity is flipped",
     &type_outputs, FIELD(invert), .scope = SCOPE_DAEMON},
    {"reference", "none", "The outputs that play whenever any output does; next and prev skip them",
     &type_outputs, FIELD(reference), .scope = SCOPE_DAEMON},
    {"name", "", "A label for output N, which may stand for its number in a list of outputs",
     &type_label, TEXTS(names), .scope = SCOPE_DAEMON, .per_output = true, .comes_first = true},
    {"trim", "0", "The gain of output N",
     &type_number, FIELD(trims_db), SCOPE_DAEMON, .per_output = true, RANGE(-60, 0, UNIT_DB)},
    {"protect", "off", "An 8th-order high-pass on output N, after every signal; lowered only in silence",
     &type_number, FIELD(protect_hz), SCOPE_DAEMON, .per_output = true,
     RANGE(1, BAND_TOP * MAX_RATE, UNIT_HZ), .words = {{"off", 0}}},
    {"connect", "", "The ports that output N feeds; = replaces, += adds and -= removes",
     &type_ports, FIELD(wiring), SCOPE_DAEMON, .per_output = true},
    {"stop-after", "off", "Stops this long after the latest start",
     &type_number, FIELD(stop_after_seconds), SCOPE_DAEMON, RANGE(0.01, 1e7, UNIT_SECONDS),
     .words = {{"off", HUGE_VAL}}},
    {"resume", "10", "Stops if the server or a named port is away for longer than this",
     &type_number, FIELD(resume_seconds), SCOPE_DAEMON, RANGE(0, 1e7, UNIT_SECONDS),
     .words = {{"always", HUGE_VAL}}},

    {"max-level", "-12", "The highest level that can be set",
     &type_number, FIELD(max_level_dbfs), SCOPE_DAEMON, .start_only = true,
     RANGE(-120, 0, UNIT_DBFS)},
    {"remember", "off", "Whether hissd starts with what was changed while it last ran, except play",
     &type_switch, FIELD(remember), SCOPE_DAEMON, .start_only = true, .choices = switch_names},
    {"server", "join", "Whether to join a JACK server or run one",
     &type_choice, FIELD(server), SCOPE_DAEMON, .start_only = true, .choices = server_names},
    {"server-name", "default", "The JACK server's name; $JACK_DEFAULT_SERVER replaces the default",
     &type_name, FIELD(server_name), SCOPE_DAEMON, .start_only = true, RANGE(1, 63, UNIT_NONE)},
    {"driver", "dummy", "The JACK driver of an own server, such as alsa",
     &type_name, FIELD(driver), SCOPE_DAEMON, .start_only = true, RANGE(1, 15, UNIT_NONE)},
    {"device", "", "The sound card of an own server, such as hw:USB",
     &type_name, FIELD(device), SCOPE_DAEMON, .start_only = true, RANGE(0, 127, UNIT_NONE)},
    {"buffer-size", "1024", "The period of an own server, in samples",
     &type_integer, FIELD(buffer_frames), SCOPE_DAEMON, .start_only = true,
     RANGE(16, 8192, UNIT_NONE)},
    {"duplex", "auto", "Whether an own server opens the card's inputs; auto does if it can",
     &type_choice, FIELD(duplex), SCOPE_DAEMON, .start_only = true, .choices = duplex_names},
    {"driver-options", "", "Further parameters of an own server's driver, as NAME=VALUE words",
     &type_name, FIELD(driver_options), SCOPE_DAEMON, .start_only = true,
     RANGE(0, NAME_BYTES - 1, UNIT_NONE)},
    {"client-name", "hissd", "The name of hissd on the JACK server",
     &type_name, FIELD(client_name), SCOPE_DAEMON, .start_only = true, RANGE(1, 60, UNIT_NONE)},
};
// clang-format on
