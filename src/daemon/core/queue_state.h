/* What the queue's two halves share: queue.c drafts requests, and commit.c gives them effect. */
#pragma once

#include "daemon/core/effect.h"
#include "daemon/core/replies.h"

enum phase { PHASE_DRAFTING, PHASE_PLANNING, PHASE_FALLING_SILENT, PHASE_SWITCHING };

struct queue {
    struct queue_setup setup;
    struct queue_hooks hooks;
    struct effect effect;
    struct replies replies;

    struct requests waiting;
    struct request *ahead; /* the first of them that has not had its chance to overtake */
    uint64_t serial;
    uint64_t renaming; /* the latest request that may give outputs other names */
    size_t bytes;
    size_t step_bytes; /* of the replies that this step has made */

    struct requests drafted;
    struct draft draft;
    unsigned drafted_rate_hz; /* the server's, when the first of them was planned */
    double grace_ends_at;     /* 0 once it is over */
    bool spoilt;              /* one of them has failed */
    uint64_t orders;

    enum phase phase;
    struct plan plan;
    struct build *build;
    unsigned rate_ordered;
    double deadline;

    struct error misfit;
    unsigned misfit_rate_hz; /* 0 for none */
};
