#include "daemon/core/calibration.h"

#include "analysis/meter/calibrator.h"
#include "base/clock.h"

#include <stdio.h>

static const double usual_db = 94;
static const double least_db = 40;
static const double most_db = 170;

static const double poll_seconds = 0.01;
static const double patience_seconds = 2; /* for the next samples */
static const double longest_seconds = 6;  /* of samples, if gaps keep it from ending */

static bool hear_enough(struct tap *tap, struct calibrator **calibrator, struct error *error)
{
    uint32_t rate_hz = 0;
    double seconds = 0;
    for (double waited = 0; waited < patience_seconds && seconds < longest_seconds;) {
        struct tap_block block;
        if (!tap_peek(tap, TAP_FRAMES, &block)) {
            clock_sleep(poll_seconds);
            waited += poll_seconds;
            continue;
        }
        if (rate_hz && block.rate_hz != rate_hz)
            return FAIL(error, ERROR_REFUSED, "the server changed its rate meanwhile");
        rate_hz = block.rate_hz;
        if (!*calibrator && !(*calibrator = calibrator_new(rate_hz, error)))
            return false;
        if (block.joint)
            calibrator_gap(*calibrator);
        if (calibrator_feed(*calibrator, tap_samples(tap, 0), block.frames))
            return true;
        tap_advance(tap, &block);
        seconds += (double)block.frames / rate_hz;
        waited = 0;
    }
    return FAIL(error, ERROR_FAILED, "%s",
                seconds < longest_seconds ? "no samples arrive; status says why"
                                          : "too many samples were lost; the machine is too busy");
}

static bool listen_to(struct taps *taps, size_t input, struct calibrator_tone *tone,
                      struct error *error)
{
    struct tap *tap = taps_open(taps, &(size_t){FIRST_INPUT + input}, 1);
    if (!tap)
        return FAIL(error, ERROR_LIMIT, "too many clients are capturing");
    struct calibrator *calibrator = NULL;
    const bool heard =
        hear_enough(tap, &calibrator, error) && calibrator_result(calibrator, tone, error);
    taps_close(taps, tap);
    if (calibrator)
        calibrator_free(calibrator);
    return heard;
}

static bool check_request(const struct plan *plan, size_t *input, double *db, struct error *error)
{
    const struct words *words = plan->words;
    if (!settings_parse_input(&plan->before, words->items[1], input, error))
        return false;
    if (words->count > 2 &&
        !value_number_within(words->items[2], UNIT_SPL, least_db, most_db, db, error))
        return FAIL(error, ERROR_INVALID,
                    "expected the calibrator's level, from %g to %g dB, not \"%.40s\"", least_db,
                    most_db, words->items[2]);
    if (plan->before.play)
        return FAIL(error, ERROR_REFUSED, "the signal is playing; use off first");
    if (!plan->server_rate_hz)
        return FAIL(error, ERROR_FAILED, "no server is attached; status says why");
    return (plan->linked_inputs >> *input & 1) ||
           FAIL(error, ERROR_REFUSED,
                "input %zu is not connected; set source.%zu to a port that ports lists", *input + 1,
                *input + 1);
}

bool calibration_edit(struct plan *plan)
{
    size_t input = 0;
    double db = usual_db;
    struct calibrator_tone tone;
    if (!check_request(plan, &input, &db, &plan->error)) {
        error_prefix(&plan->error, "calibrate");
        return false;
    }
    if (!listen_to(plan->taps, input, &tone, &plan->error)) {
        error_prefix(&plan->error, "calibrate: input %zu", input + 1);
        return false;
    }
    char word[KEY_NAME_BYTES];
    snprintf(word, sizeof word, "full-scale.%zu=%.2f", input + 1, db - tone.level_dbfs);
    if (!settings_assign_word(&plan->after, word, SCOPE_ALL, &plan->error))
        return false;
    settings_print(&plan->after, (struct key){setting_find("full-scale"), input}, "", &plan->reply);
    return true;
}
