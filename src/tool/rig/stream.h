/*
 * One connection to hissd, which carries requests, events and captured samples together. It yields
 * to every other client: after anyone else's stop or change, all of these calls fail.
 */
#pragma once

#include "analysis/correction.h"
#include "base/progress.h"
#include "client/connection.h"
#include "settings/settings.h"

#include <jansson.h>
#include <signal.h>

enum { MAX_TRACKS = 32 };

struct stream {
    struct connection connection;
    enum exit_status status; /* that a failure should end with */
    struct settings settings;
    json_t *report; /* the fields of `status` */
    double rate_hz;

    /* The outputs and then the inputs of the capture, each in rising order. */
    size_t track_count;
    size_t first_input;
    float *tracks[MAX_TRACKS];
    size_t frames;
    size_t capacity;
    uint64_t position; /* of the first frame, among all that hissd has run */
    bool broken;       /* samples were lost, and the tracks begin anew after them */

    bool sounding;                            /* a stop or a clipped input is then a failure */
    double own_level_dbfs;                    /* a change to this level is its own; NaN for none */
    const volatile sig_atomic_t *interrupted; /* ends a wait for samples; may be NULL */
    double renewed_at;
};

/* Reads the settings and the status. Close the stream either way. */
bool stream_open(struct stream *stream, const char *socket_path, struct error *error);
void stream_close(struct stream *stream);

/* Sends one line, and waits for its reply. */
bool stream_ask(struct stream *stream, struct error *error, const char *format, ...)
    PRINTF_LIKE(3, 4);
bool stream_read_status(struct stream *stream, struct error *error);

/* Words the reason for a stop, from the fields of `status`. Returns false. */
bool stream_fail_stopped(const json_t *report, struct error *error);

/* Begins new, empty tracks. */
bool stream_capture(struct stream *stream, const struct output_set *outputs,
                    const struct output_set *inputs, struct error *error);

/* Returns once the tracks have so many frames, or are broken. It keeps a lease alive. */
bool stream_wait(struct stream *stream, size_t frames, struct progress *progress,
                 struct error *error);

/* Forgets the first frames of the tracks, and that they were broken. */
void stream_drop(struct stream *stream, size_t frames);

/* Outputs and inputs are counted from 0. */
bool stream_output_feeds(const struct stream *stream, size_t output);

/* The most that one port gets over the level, where these outputs and the references add up. */
double stream_sum_db(const struct stream *stream, const struct output_set *outputs);

/* Refuses an input that hissd lacks, or whose source it does. `setting` is the word that named it.
 */
bool stream_check_input(const struct stream *stream, const char *setting, size_t input,
                        struct error *error);

/* For the caller to free. */
struct correction stream_correction(const struct stream *stream, size_t input);

/* The dB SPL of a full-scale sine, or NaN. */
double stream_full_scale(const struct stream *stream, size_t input);

static inline size_t stream_frames_of(const struct stream *stream, double seconds)
{
    return (size_t)(seconds * stream->rate_hz);
}
