/* What the meters have just heard, as far as `spl-limit` needs to know. Plain data. */
#pragma once

#include "daemon/jack/view.h"

/* Levels are C-weighted and Fast. They are NAN at a rate that cannot carry that. */
struct ear {
    double level_dbfs; /* in the latest block */
    bool clipping;
    double most_dbfs; /* since the hearing before this one */
    bool clipped;
    bool has_heard;      /* a sample other than zero, from the ports that feed it now */
    double zero_seconds; /* since then, or since those ports came */
};

struct hearing {
    uint64_t backlog_frames; /* that the audio thread has run, and the meters have not seen */
    struct ear ears[MAX_INPUTS];
};

/* Whether the meters are further behind than that, and than their usual period and a half. */
static inline bool hearing_lags(const struct hearing *hearing, const struct server_view *view,
                                double seconds)
{
    return (double)hearing->backlog_frames > seconds * view->rate_hz &&
           2 * hearing->backlog_frames > 3 * (uint64_t)view->buffer_frames;
}

static inline bool hearing_has_stalled(const struct hearing *hearing,
                                       const struct server_view *view)
{
    return hearing_lags(hearing, view, 0.5);
}
