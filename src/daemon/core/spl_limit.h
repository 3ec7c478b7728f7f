/* What `spl-limit` makes of what the meters hear. It keeps no state; the transport acts on it. */
#pragma once

#include "daemon/core/hearing.h"
#include "settings/settings.h"

struct spl_limit {
    double db; /* infinite for off */
    size_t inputs;
    double full_scales_db[MAX_INPUTS]; /* 0 for an input that is not calibrated */
};

enum verdict {
    VERDICT_CLEAR,
    VERDICT_UNDECIDED, /* no sound until a moment tells: a source is new, or the meters lag */
    VERDICT_DEAF,
    VERDICT_LOUD,
};

void spl_limit_from_settings(struct spl_limit *limit, const struct settings *settings);

/*
 * With `since_last`, all since the hearing before counts, and else only the present. For the last
 * two verdicts, `reason` is set to words that can follow "because".
 */
enum verdict spl_limit_judge(const struct spl_limit *limit, const struct hearing *hearing,
                             const struct server_view *view, bool since_last, struct error *reason);
