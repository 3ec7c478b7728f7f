#include "daemon/core/spl_limit.h"

#include <math.h>
#include <string.h>

static const double longest_zeros_seconds = 1;

/* Any longer, and a level could pass the limit without silence following in time. */
static const double longest_lag_seconds = 0.1;

void spl_limit_from_settings(struct spl_limit *limit, const struct settings *settings)
{
    limit->db = settings->spl_limit_db;
    limit->inputs = settings->inputs;
    memcpy(limit->full_scales_db, settings->full_scales_db, limit->inputs * sizeof(double));
}

static bool is_loud(const struct spl_limit *limit, size_t input, const struct ear *ear,
                    bool since_last, struct error *reason)
{
    const double db = limit->full_scales_db[input] +
                      fmax(ear->level_dbfs, since_last ? ear->most_dbfs : -HUGE_VAL);
    if (ear->clipping || (since_last && ear->clipped))
        error_set(reason, ERROR_REFUSED, "input %zu clipped, at %.1f dB SPL under spl-limit=%g",
                  input + 1, db, limit->db);
    else if (db > limit->db)
        error_set(reason, ERROR_REFUSED, "input %zu reached %.1f dB SPL, over spl-limit=%g",
                  input + 1, ceil(10 * db) / 10, limit->db);
    else
        return false;
    return true;
}

static enum verdict fail_deaf(const struct spl_limit *limit, struct error *reason,
                              const char *cause)
{
    error_set(reason, ERROR_REFUSED, "spl-limit=%g cannot hear: %s", limit->db, cause);
    return VERDICT_DEAF;
}

/* `cause` follows "input N". */
static enum verdict judge_ear(size_t input, const struct ear *ear, const struct server_view *view,
                              const char **cause)
{
    const struct survey *survey = &view->survey;
    if (!(survey->linked_inputs >> input & 1)) {
        *cause = "is not connected";
        return survey->due[FIRST_INPUT + input] || survey->order != view->wiring_ordered
                   ? VERDICT_UNDECIDED
                   : VERDICT_DEAF;
    }
    *cause = isnan(ear->level_dbfs) ? "runs at a rate that is too low for C-weighting"
                                    : "gets only exact zeros";
    if (isnan(ear->level_dbfs) || ear->zero_seconds >= longest_zeros_seconds)
        return VERDICT_DEAF;
    return ear->has_heard ? VERDICT_CLEAR : VERDICT_UNDECIDED;
}

/* One input that hears is enough. */
static enum verdict judge_ears(const struct spl_limit *limit, const struct hearing *hearing,
                               const struct server_view *view, struct error *reason)
{
    enum verdict best = VERDICT_DEAF;
    size_t input = limit->inputs;
    const char *cause = NULL;
    for (size_t i = limit->inputs; i-- > 0;) {
        if (limit->full_scales_db[i] == 0)
            continue;
        const enum verdict verdict = judge_ear(i, &hearing->ears[i], view, &cause);
        best = verdict < best ? verdict : best;
        input = i;
    }
    if (best == VERDICT_DEAF)
        error_set(reason, ERROR_REFUSED, "spl-limit=%g cannot hear: input %zu %s", limit->db,
                  input + 1, cause);
    return best;
}

enum verdict spl_limit_judge(const struct spl_limit *limit, const struct hearing *hearing,
                             const struct server_view *view, bool since_last, struct error *reason)
{
    if (!isfinite(limit->db))
        return VERDICT_CLEAR;
    if (limit->inputs == 0)
        return fail_deaf(limit, reason, "hissd was started with inputs=0");
    bool calibrated = false;
    for (size_t i = 0; i < limit->inputs; i++)
        calibrated |= limit->full_scales_db[i] > 0;
    if (!calibrated)
        return fail_deaf(limit, reason,
                         "no input is calibrated; use calibrate, or set full-scale.N");
    if (!view_has_cycles(view))
        return fail_deaf(limit, reason, "no server is running");
    for (size_t i = 0; i < limit->inputs; i++) {
        if (limit->full_scales_db[i] > 0 &&
            is_loud(limit, i, &hearing->ears[i], since_last, reason))
            return VERDICT_LOUD;
    }
    if (hearing_has_stalled(hearing, view))
        return fail_deaf(limit, reason, "the meter has stalled");
    const enum verdict verdict = judge_ears(limit, hearing, view, reason);
    const bool lags = hearing_lags(hearing, view, longest_lag_seconds);
    return verdict == VERDICT_CLEAR && lags ? VERDICT_UNDECIDED : verdict;
}
