#include "daemon/control/capture.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>

/* Together they stay well below the backlog at which a client is closed. */
enum { BLOCK_BYTES = 1 << 16, MOST_WAITING_BYTES = 1 << 17 };

struct capture {
    struct taps *taps;
    struct tap *tap;
    size_t count;
};

/* Those of `outputs`, and then those of `inputs`. */
enum { SIDES = 2 };
static const char *const side_names[SIDES + 1] = {"outputs", "inputs", NULL};

static bool read_list(const struct settings *settings, const char *word, struct output_set *sets,
                      struct error *error)
{
    struct assignment assignment;
    if (!assignment_parse(&assignment, word, error))
        return false;
    const int side = words_find(side_names, assignment.name);
    if (side < 0 || assignment.operation != OPERATION_SET)
        return FAIL(error, ERROR_SYNTAX, "usage: capture%s",
                    command_table[COMMAND_CAPTURE].arguments);
    struct settings scratch = {.channels = MAX_CHANNELS,
                               .names = side == 0 ? settings->names : NULL};
    if (!setting_assign((struct key){setting_find("outputs"), 0}, &scratch, &assignment, error))
        return side == 0 ||
               FAIL(error, ERROR_INVALID, "inputs: expected all, none, or a list such as 1,3-4");
    sets[side] = scratch.outputs;
    return true;
}

static bool list_signals(const struct settings *settings, struct output_set *sets, size_t *signals,
                         size_t *count, struct error *error)
{
    for (size_t side = 0; side < SIDES; side++) {
        const size_t there = side == 0 ? settings->channels : settings->inputs;
        for (size_t i = 0; i < MAX_CHANNELS; i++) {
            if (i >= there && sets[side].members[i])
                return FAIL(error, ERROR_INVALID, "%s: hissd has %zu, and so no number %zu",
                            side_names[side], there, i + 1);
            sets[side].members[i] = i < there && output_set_has(&sets[side], i);
            if (sets[side].members[i])
                signals[(*count)++] = side * FIRST_INPUT + i;
        }
        sets[side].all = false;
    }
    return (*count > 0 && *count <= MAX_CAPTURED_SIGNALS) ||
           FAIL(error, ERROR_LIMIT, "capture: it takes 1 to %d outputs and inputs, not %zu",
                MAX_CAPTURED_SIGNALS, *count);
}

struct capture *capture_new(const struct supervisor *supervisor, const struct words *request,
                            struct text *out, struct error *error)
{
    const struct settings settings = queue_settings_heard(supervisor_queue(supervisor));
    struct output_set sets[SIDES] = {settings_playing_outputs(&settings), {.all = true}};
    size_t signals[MAX_OWN_PORTS];
    struct capture capture = {.taps = supervisor_report(supervisor).taps};
    for (size_t i = 1; i < request->count; i++) {
        if (!read_list(&settings, request->items[i], sets, error))
            return NULL;
    }
    if (!list_signals(&settings, sets, signals, &capture.count, error))
        return NULL;
    capture.tap = taps_open(capture.taps, signals, capture.count);
    assert(capture.tap);
    for (size_t side = 0; side < SIDES; side++) {
        text_printf(out, "%s=", side_names[side]);
        output_set_print(&sets[side], out);
        text_add(out, "\n");
    }
    struct capture *kept = memory_new(1, sizeof *kept);
    *kept = capture;
    return kept;
}

void capture_free(struct capture *capture)
{
    if (capture)
        taps_close(capture->taps, capture->tap);
    free(capture);
}

bool capture_pull(struct capture *capture, struct text *out)
{
    const size_t most_frames = BLOCK_BYTES / sizeof(float) / capture->count;
    struct tap_block block;
    while (out->length < MOST_WAITING_BYTES && tap_peek(capture->tap, most_frames, &block)) {
        text_printf(out, "event capture=%" PRIu64 ",%zu,%" PRIu32 ",%s\n", block.position,
                    block.frames, block.rate_hz, block.joint ? "gap" : "whole");
        for (size_t i = 0; i < capture->count; i++)
            text_add_bytes(out, (const char *)tap_samples(capture->tap, i),
                           block.frames * sizeof(float));
        tap_advance(capture->tap, &block);
    }
    return tap_peek(capture->tap, most_frames, &block);
}
