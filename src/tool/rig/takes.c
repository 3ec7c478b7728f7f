#include "tool/rig/takes.h"

#include "analysis/response/presence.h"
#include "base/memory.h"
#include "client/fields.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_TRIES = 4, SILENT_FRAMES = 16, SLOW_FRAMES = 400000 };

/* hiss renews it ten times a second, so a hiss that is stopped or hangs does not play on. */
static const double lease_seconds = 1;

static const double longest_start_seconds = 3;

/* A band this far over the noise shows that no samples have slipped. */
static const double vouching_snr_db = 15;

bool takes_check_signal(const struct stream *stream, struct error *error)
{
    const struct spec *spec = &stream->settings.spec;
    if (json_is_true(json_object_get(stream->report, "play")))
        return FAIL(error, ERROR_REFUSED, "hissd is playing; stop it first, with \"hissctl off\"");
    if (spec->signal != SIGNAL_PINK)
        return FAIL(error, ERROR_REFUSED, "this needs signal=pink, and hissd has signal=%s",
                    signal_names[spec->signal]);
    return spec->burst.on_seconds == 0 ||
           FAIL(error, ERROR_REFUSED, "this needs steady noise; set \"hissctl burst=off\"");
}

bool takes_choose_outputs(const struct stream *stream, const char *setting, const char *list,
                          struct output_set *outputs, struct error *error)
{
    const struct settings *settings = &stream->settings;
    struct settings scratch = {
        .channels = MAX_CHANNELS, .names = settings->names, .outputs = settings->outputs};
    struct setting row = *setting_find("outputs");
    row.name = setting;
    if (*list && !setting_assign((struct key){&row, 0}, &scratch,
                                 &(struct assignment){.value = list}, error))
        return false;
    *outputs = (struct output_set){0};
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        if (c >= settings->channels && scratch.outputs.members[c])
            return FAIL(error, ERROR_INVALID, "%s: there is no output %zu; hissd has channels=%u",
                        setting, c + 1, settings->channels);
        const bool named = *list && !scratch.outputs.all;
        outputs->members[c] = c < settings->channels && output_set_has(&scratch.outputs, c) &&
                              (named || !output_set_has(&settings->reference, c));
    }
    return true;
}

char *takes_label(const struct stream *stream, size_t output)
{
    const char *name = texts_at(stream->settings.names, output);
    return string_printf("%zu%s%s", output + 1, *name ? " " : "", name);
}

static size_t place_in(const struct output_set *set, size_t member)
{
    size_t place = 0;
    for (size_t i = 0; i < member; i++)
        place += set->members[i];
    return place;
}

/* One try at a take. */
struct attempt {
    struct stream *stream;
    const struct take_order *order;
    struct output_set outputs;
    struct output_set inputs;
    size_t lead_frames;
    size_t frames;
    const char *spoilt; /* why it has to be repeated, or NULL */
};

static bool is_silent(const float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (samples[i] != 0)
            return false;
    }
    return true;
}

static const float *sent_track(const struct attempt *attempt, size_t output)
{
    return attempt->stream->tracks[place_in(&attempt->outputs, output)];
}

/* Drops all until the output is silent, or until it is not. */
static bool wait_for_edge(struct attempt *attempt, bool silent, struct error *error)
{
    struct stream *stream = attempt->stream;
    /* What is there already may have come while a period was built. */
    const size_t most = stream->frames + stream_frames_of(stream, longest_start_seconds);
    for (size_t waited = 0; waited < most;) {
        if (!stream_wait(stream, SILENT_FRAMES, NULL, error))
            return false;
        if (stream->frames >= SILENT_FRAMES &&
            is_silent(sent_track(attempt, attempt->order->output), SILENT_FRAMES) == silent)
            return true;
        const float *sent = sent_track(attempt, attempt->order->output);
        size_t passed = 0;
        while (passed + SILENT_FRAMES <= stream->frames &&
               is_silent(sent + passed, SILENT_FRAMES) != silent)
            passed += SILENT_FRAMES;
        stream_drop(stream, passed);
        waited += passed;
    }
    if (!stream_read_status(stream, error))
        return false;
    const char *problem = fields_string(stream->report, "problem");
    return FAIL(error, ERROR_REFUSED, "output %zu %s%s%s", attempt->order->output + 1,
                silent ? "does not fall silent" : "sends nothing", *problem ? ": " : "", problem);
}

/*
 * A period that is shorter than the take would hide a long delay, and fold the room's decay. One
 * with a low crest stays a period, since clipping random noise spills over the band edges.
 */
static bool begin_hold(const struct attempt *attempt, struct error *error)
{
    const struct spec *spec = &attempt->stream->settings.spec;
    const size_t period = spec_period_frames(spec, attempt->stream->rate_hz);
    size_t longer = MIN_PERIOD;
    while (longer < 2 * attempt->frames / 3 && longer < MAX_PERIOD)
        longer *= 2;
    char words[32] = "";
    if (period > 0 && period < longer && spec->crest_db > 0)
        snprintf(words, sizeof words, " period=%zu", longer);
    else if (period > 0 && period < longer)
        snprintf(words, sizeof words, " period=off");
    return stream_ask(attempt->stream, error, "hold %g outputs=%zu%s", lease_seconds,
                      attempt->order->output + 1, words);
}

/* What has happened since the last sample was read shows only in the status. */
static bool end_hold(const struct attempt *attempt, struct error *error)
{
    struct stream *stream = attempt->stream;
    const double period_frames = fields_number(stream->report, "buffer-size");
    if (!stream_ask(stream, error, "off") || !stream_read_status(stream, error))
        return false;
    if (!string_starts(fields_string(stream->report, "stopped"), "off "))
        return stream_fail_stopped(stream->report, error);
    if (fields_number(stream->report, "buffer-size") != period_frames)
        return FAIL(
            error, ERROR_REFUSED,
            "the server's period has changed from %g to %g samples, and with it every delay",
            period_frames, fields_number(stream->report, "buffer-size"));
    return stream_check_input(stream, "input", attempt->order->input, error);
}

static bool record(struct attempt *attempt, struct error *error)
{
    struct stream *stream = attempt->stream;
    if (!stream_capture(stream, &attempt->outputs, &attempt->inputs, error) ||
        !wait_for_edge(attempt, true, error))
        return false;
    stream->sounding = true;
    if (!begin_hold(attempt, error) || !wait_for_edge(attempt, false, error))
        return false;
    char *name = takes_label(stream, attempt->order->output);
    char *label = string_printf("listening to output %s:", name);
    struct progress progress = progress_begin(label);
    const bool done = stream_wait(stream, attempt->frames, &progress, error);
    progress_end(&progress);
    free(label);
    free(name);
    stream->sounding = false;
    return done && end_hold(attempt, error);
}

static struct take take_of(const struct attempt *attempt, size_t output, size_t input)
{
    const struct stream *stream = attempt->stream;
    return (struct take){
        stream->rate_hz, sent_track(attempt, output),
        attempt->frames, stream->tracks[stream->first_input + place_in(&attempt->inputs, input)],
        attempt->frames, attempt->lead_frames};
}

/* Outputs may each have their own noise, so the loop is tried against each reference. */
static bool take_off_loop(struct attempt *attempt, struct response *response, struct error *error)
{
    const struct stream *stream = attempt->stream;
    double delay = (double)NAN;
    for (size_t c = 0; c < MAX_CHANNELS && isnan(delay); c++) {
        if (!attempt->outputs.members[c] || !output_set_has(&stream->settings.reference, c))
            continue;
        const struct take take = take_of(attempt, c, attempt->order->loop);
        struct response loop;
        const bool done = response_measure(&loop, &take, &(struct correction){0}, error);
        delay = loop.delay_seconds;
        response->steady &= loop.steady;
        response_free(&loop);
        if (!done)
            return false;
    }
    response->delay_seconds -= delay;
    response->impulse_seconds -= delay;
    if (response->delay_seconds < -0.001)
        fputs("hiss: warning: it arrives before the loop; are input= and loop= swapped?\n", stderr);
    return isfinite(delay) ||
           FAIL(error, ERROR_REFUSED, "loop: input %zu hears no reference output",
                attempt->order->loop + 1);
}

/* A card's xrun leaves no gap in the samples, and shows in them only if the signal is clear. */
static bool vouches_for_itself(const struct response *response)
{
    bool clear = isfinite(response->drift_ppm) || !response->heard;
    for (size_t b = 0; b < RESPONSE_BANDS; b++)
        clear |= response->bands[b].snr_db >= vouching_snr_db;
    return clear;
}

static bool try_take(struct attempt *attempt, struct take_result *result, struct error *error)
{
    struct stream *stream = attempt->stream;
    const double xruns = fields_number(stream->report, "xruns");
    if (!record(attempt, error))
        return false;
    attempt->spoilt = stream->broken ? "samples were lost in an xrun" : NULL;
    if (attempt->spoilt)
        return true;
    if (attempt->frames > SLOW_FRAMES && isatty(STDERR_FILENO))
        fputs("hiss: working it out, which takes a while for a long duration\n", stderr);
    const struct take take = take_of(attempt, attempt->order->output, attempt->order->input);
    struct correction microphone = stream_correction(stream, attempt->order->input);
    struct response *response = &result->response;
    const bool done = response_measure(response, &take, &microphone, error) &&
                      (!attempt->order->has_loop || take_off_loop(attempt, response, error));
    correction_free(&microphone);
    result->deaf = is_silent(take.heard, take.heard_frames);
    result->began_seconds = (double)stream->position / stream->rate_hz;
    if (!response->steady)
        attempt->spoilt = "the delay or the gain jumped, as it does at an xrun or a fader";
    else if (fields_number(stream->report, "xruns") != xruns && !vouches_for_itself(response))
        attempt->spoilt = "the server had an xrun";
    return done;
}

static bool plan(struct attempt *attempt, struct error *error)
{
    const struct stream *stream = attempt->stream;
    const struct take_order *order = attempt->order;
    attempt->outputs.members[order->output] = attempt->inputs.members[order->input] = true;
    attempt->inputs.members[order->loop] |= order->has_loop;
    for (size_t c = 0, count = 3; order->has_loop && c < stream->settings.channels; c++) {
        if (output_set_has(&stream->settings.reference, c) && stream_output_feeds(stream, c) &&
            count++ < MAX_TRACKS)
            attempt->outputs.members[c] = true;
    }
    attempt->lead_frames = stream_frames_of(stream, stream->settings.fade_seconds);
    attempt->frames = attempt->lead_frames + stream_frames_of(stream, order->seconds);
    return attempt->frames <= RESPONSE_MOST_FRAMES ||
           FAIL(error, ERROR_LIMIT, "duration: with the fade it can be %.0f s at this rate",
                floor(RESPONSE_MOST_FRAMES / stream->rate_hz));
}

bool takes_measure(struct stream *stream, const struct take_order *order,
                   struct take_result *result, struct error *error)
{
    struct attempt attempt = {.stream = stream, .order = order};
    *result = (struct take_result){0};
    if (!plan(&attempt, error))
        return false;
    bool lengthened = false;
    for (int tries = 1;; tries++) {
        response_free(&result->response);
        if (!try_take(&attempt, result, error))
            return false;
        if (!attempt.spoilt && !lengthened && !result->response.heard && tries < MOST_TRIES &&
            result->response.score >= PRESENCE_DOUBTFUL) {
            attempt.spoilt = "it may be there, but is faint";
            attempt.frames = size_min(2 * attempt.frames, RESPONSE_MOST_FRAMES);
            lengthened = true;
        }
        if (!attempt.spoilt)
            return true;
        if (tries == MOST_TRIES)
            return FAIL(error, ERROR_FAILED, "output %zu: no result in %d tries: %s",
                        order->output + 1, tries, attempt.spoilt);
        fprintf(stderr, "hiss: output %zu is repeated: %s\n", order->output + 1, attempt.spoilt);
    }
}
