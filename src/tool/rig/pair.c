#include "tool/rig/pair.h"

#include "analysis/meter/meter.h"
#include "base/memory.h"
#include "base/paths.h"
#include "files/source.h"
#include "files/text/microphone.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct side {
    const char *path;
    const char *setting; /* that chooses its channel */
    size_t channel;
    double rate_hz;
    float *samples;
    size_t frames;
    size_t filled;
};

static bool keep_block(void *context, float *const *buffers, size_t frames,
                       UNUSED struct error *error)
{
    struct side *side = context;
    const size_t kept = size_min(frames, side->frames - side->filled);
    memcpy(side->samples + side->filled, buffers[side->channel], kept * sizeof(float));
    side->filled += kept;
    return true;
}

static bool check_source(const struct job *job, const struct side *side,
                         const struct source *source, struct error *error)
{
    if (side->channel >= source->channels)
        return FAIL(error, ERROR_INVALID, "%s: %s has no channel %zu", side->setting, side->path,
                    side->channel + 1);
    if (source->rate_hz < MIN_RATE || source->rate_hz > MAX_RATE)
        return FAIL(error, ERROR_REFUSED, "%s: its rate is %g Hz, and measure takes %d to %d Hz",
                    side->path, source->rate_hz, MIN_RATE, MAX_RATE);
    if ((double)source->frames < RESPONSE_LEAST_SECONDS * source->rate_hz)
        return FAIL(error, ERROR_REFUSED, "%s: it lasts %.2g s, and a response needs %g s",
                    side->path, (double)source->frames / source->rate_hz, RESPONSE_LEAST_SECONDS);
    if (source->channels > 1 && !job_was_given(job, side->setting))
        fprintf(stderr,
                "hiss: warning: %s has %zu channels; the first is used unless %s= is given\n",
                side->path, source->channels, side->setting);
    if (source->frames > RESPONSE_MOST_FRAMES)
        fprintf(stderr, "hiss: warning: %s: only the first %.0f s are used\n", side->path,
                RESPONSE_MOST_FRAMES / source->rate_hz);
    return true;
}

static bool load(const struct job *job, struct side *side, struct error *error)
{
    struct source *source = source_open(side->path, &job->reading, error);
    bool done = source && check_source(job, side, source, error);
    if (done) {
        side->rate_hz = source->rate_hz;
        side->frames = size_min((size_t)source->frames, RESPONSE_MOST_FRAMES);
        side->samples = memory_new(side->frames, sizeof *side->samples);
        done = source_read_all(source, "reading", keep_block, side, error);
    }
    if (source)
        source_close(source);
    return done;
}

static size_t count_at_peak(const struct side *side, float *peak)
{
    size_t count = 0;
    *peak = 0;
    for (size_t i = 0; i < side->frames; i++)
        *peak = fmaxf(*peak, fabsf(side->samples[i]));
    for (size_t i = 0; i < side->frames; i++)
        count += fabsf(side->samples[i]) >= 0.9999F * *peak;
    return count;
}

/*
 * Floats may go beyond full scale unharmed, so clipping is a peak that many samples reach. Under
 * full scale, as after a later gain, it shows only if the signal itself seldom has its peak.
 */
static bool check_clipping(const struct side *sent, const struct side *heard, struct error *error)
{
    float peak = 0;
    const bool spiky = count_at_peak(sent, &peak) < sent->frames / 10000;
    const size_t count = count_at_peak(heard, &peak);
    const bool clipped =
        peak < METER_CLIPPING ? spiky && peak > 0.1F && count > heard->frames / 1000 : count >= 4;
    return !clipped ||
           FAIL(error, ERROR_REFUSED, "%s: %zu samples are clipped; record it with less gain",
                heard->path, count);
}

static bool parse_channel(const char *text, size_t *channel, struct error *error)
{
    const size_t number = text[strspn(text, "0123456789")] ? 0 : strtoul(text, NULL, 10);
    *channel = *text ? number - 1 : 0;
    return *channel < MAX_CHANNELS ||
           FAIL(error, ERROR_INVALID,
                "output: expected the number of a channel of sent=, not \"%s\"", text);
}

/* Files that are cut from a running signal begin with the decay of what was sent before them. */
static size_t find_lead(const struct side *sent, const struct side *heard)
{
    const size_t frames = size_min(sent->frames, heard->frames);
    const size_t first_frames = (size_t)(0.02 * heard->rate_hz);
    double first = 0;
    double all = 0;
    for (size_t i = 0; i < frames; i++) {
        all += pow((double)heard->samples[i], 2);
        first = i < first_frames ? all : first;
    }
    const bool running = first / (double)first_frames > 0.25 * all / (double)frames;
    const size_t spare = frames - (size_t)(RESPONSE_LEAST_SECONDS * heard->rate_hz);
    return running ? size_min(size_min(frames / 5, spare), (size_t)heard->rate_hz) : 0;
}

static bool measure(const struct side *sent, const struct side *heard,
                    const struct correction *microphone, struct response *response,
                    struct error *error)
{
    if (fabs(sent->rate_hz / heard->rate_hz - 1) > 1e-6)
        return FAIL(error, ERROR_REFUSED, "%s has %.7g Hz and %s has %.7g Hz; they need one rate",
                    sent->path, sent->rate_hz, heard->path, heard->rate_hz);
    const struct take take = {sent->rate_hz,  sent->samples, sent->frames,
                              heard->samples, heard->frames, find_lead(sent, heard)};
    if (!check_clipping(sent, heard, error) ||
        !response_measure(response, &take, microphone, error))
        return false;
    if (response->delay_seconds < -0.001)
        fputs("hiss: warning: it is heard before it is sent; are the two files swapped?\n", stderr);
    return response->steady ||
           FAIL(error, ERROR_REFUSED,
                "%s: the delay or the gain jumps within it, as it does at an xrun or a fader",
                heard->path);
}

bool pair_measure(const struct job *job, struct response *response, struct error *error)
{
    const struct wishes *wishes = &job->wishes;
    const char *microphone_path = job->acoustics.microphone_path;
    struct side sent = {wishes->sent_path, .setting = "output"};
    struct side heard = {wishes->heard_path, "input", .channel = wishes->input - 1};
    struct microphone microphone = {0};
    *response = (struct response){0};
    const bool done =
        parse_channel(wishes->outputs, &sent.channel, error) &&
        (sent.channel != heard.channel || !path_is_same_file(sent.path, heard.path) ||
         FAIL(
             error, ERROR_INVALID,
             "sent= and heard= are one channel of one file; choose two, as in output=1 input=2")) &&
        (!*microphone_path || microphone_load(&microphone, microphone_path, error)) &&
        load(job, &sent, error) && load(job, &heard, error) &&
        measure(&sent, &heard, &microphone.response, response, error);
    microphone_free(&microphone);
    free(sent.samples);
    free(heard.samples);
    return done;
}
