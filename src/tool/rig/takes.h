/* Plays one output through a hold, and measures what comes back. For `measure` and `check`. */
#pragma once

#include "analysis/response/response.h"
#include "tool/rig/stream.h"

/* Outputs and inputs are counted from 0. */
struct take_order {
    size_t output;
    size_t input;
    bool has_loop;
    size_t loop;
    double seconds;
};

struct take_result {
    struct response response;
    bool deaf;            /* the input gave exact zeros */
    double began_seconds; /* on hissd's clock */
};

/* Refuses a daemon that plays, or whose signal does not suit. */
bool takes_check_signal(const struct stream *stream, struct error *error);

/*
 * Those of `list`, or if that is empty those that are chosen, less `reference`. `setting` is the
 * word that gave the list.
 */
bool takes_choose_outputs(const struct stream *stream, const char *setting, const char *list,
                          struct output_set *outputs, struct error *error);

/* Repeats a take that an xrun has spoilt. After a failure, closing the stream ends the hold. */
bool takes_measure(struct stream *stream, const struct take_order *order,
                   struct take_result *result, struct error *error);

/* Such as "2 Sub". For the caller to free. */
char *takes_label(const struct stream *stream, size_t output);
