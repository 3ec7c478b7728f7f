#include "tool/rig/suspects.h"

#include <math.h>
#include <stdio.h>

static const double limit_margin_db = 3;

/* Other sound this far under the target adds about 1 dB to it. */
static const double other_margin_db = 6;

/* By how much the gain may fall in one step, and in all, as a warm voice coil makes it. */
static const double step_loss_db = 0.7;
static const double whole_loss_db = 1.5;

/* No room is as quiet as the first, and no empty one as loud as the second. */
static const double quietest_room_spl = 25;
static const double loudest_room_spl = 70;

/* A rig that needs more than this above the present level is hardly being heard through the air. */
static const double unlikely_rise_db = 30;

static bool check_limit(const struct trail *trail, double target_c_spl, struct error *error)
{
    return target_c_spl < trail->limit_spl - limit_margin_db ||
           FAIL(error, ERROR_REFUSED,
                "the target is %.1f dB(C), and has to be more than %g dB under spl-limit=%g",
                target_c_spl, limit_margin_db, trail->limit_spl);
}

bool suspects_begin(struct trail *trail, const struct settings *settings, double sum_db,
                    const struct wishes *wishes, double target_spl, struct error *error)
{
    const double full_scale_db = settings->full_scales_db[wishes->input - 1];
    const double risen_dbfs = settings->level_dbfs + wishes->rise_db;
    const double most_dbfs = settings->max_level_dbfs - sum_db;
    *trail = (struct trail){.full_scale_db = full_scale_db,
                            .target_db = target_spl - full_scale_db,
                            .limit_spl = settings->spl_limit_db,
                            .start_dbfs = settings->level_dbfs,
                            .level_dbfs = settings->level_dbfs,
                            .ceiling_dbfs = fmin(risen_dbfs, most_dbfs),
                            .capped = most_dbfs<risen_dbfs, .summed = sum_db> 0,
                            .periodic = spec_period_frames(&settings->spec, DEFAULT_RATE) > 0,
                            .best_gain_db = -HUGE_VAL};
    return check_limit(trail, target_spl, error);
}

static bool fail_other_sound(const struct trail *trail, double other_db, struct error *error)
{
    if (other_db > trail->target_db && other_db + trail->full_scale_db < loudest_room_spl)
        return FAIL(error, ERROR_REFUSED,
                    "the target is under the room's own %.0f dB; if that is too much for this "
                    "room, suspect a band playing",
                    other_db + trail->full_scale_db);
    return FAIL(error, ERROR_REFUSED,
                "other sound at %.0f dB covers the noise: suspect a band playing, or music",
                other_db + trail->full_scale_db);
}

static bool fail_unheard(const struct trail *trail, const struct hearing *hearing,
                         struct error *error)
{
    const double total_spl = hearing->total_db + trail->full_scale_db;
    if (isinf(total_spl))
        return FAIL(error, ERROR_REFUSED,
                    "the input gives exact zeros: suspect a muted microphone, or a source that is "
                    "not connected");
    if (hearing->total_c_db + trail->full_scale_db < quietest_room_spl)
        return FAIL(error, ERROR_REFUSED,
                    "the input has only %.0f dB, less than any room: suspect a muted microphone",
                    total_spl);
    if (total_spl > loudest_room_spl || hearing->total_db > trail->target_db - other_margin_db)
        return fail_other_sound(trail, hearing->total_db, error);
    return FAIL(error, ERROR_REFUSED,
                "the microphone hears %.0f dB, but not the noise: suspect a dead amplifier or "
                "loudspeaker, or too low a level to begin with",
                total_spl);
}

static bool check_step(const struct trail *trail, const struct hearing *hearing,
                       struct error *error)
{
    const double gain_db = hearing->gain_db + 3 * hearing->gain_error_db;
    if (hearing->sent_db - trail->sent_db < trail->step_db - 4)
        return FAIL(error, ERROR_REFUSED,
                    "the outputs did not follow the level; see \"hissctl status\"");
    if (gain_db < trail->gain_db - fabs(trail->step_db) - 3)
        return FAIL(
            error, ERROR_REFUSED,
            "the noise has fallen by %.0f dB: suspect a muted microphone or a dead amplifier",
            trail->gain_db - hearing->gain_db - trail->step_db);
    if (trail->step_db > 0 &&
        (gain_db < trail->gain_db - step_loss_db || gain_db < trail->best_gain_db - whole_loss_db))
        return FAIL(
            error, ERROR_REFUSED,
            "the microphone's level stays %.1f dB behind at %g dBFS: suspect a limiter in the "
            "rig or in the microphone",
            trail->best_gain_db - hearing->gain_db, trail->level_dbfs);
    return true;
}

bool suspects_clear(const struct trail *trail, const struct hearing *hearing, struct error *error)
{
    if (!hearing->ours)
        return fail_unheard(trail, hearing, error);
    if (trail->stepped && !check_step(trail, hearing, error))
        return false;
    if (!hearing->steady)
        return FAIL(error, ERROR_REFUSED,
                    "the gain or the delay keeps changing: suspect %sa limiter, a fader or xruns",
                    trail->periodic ? "a period that is shorter than the delay, " : "");
    /* On the way down, a hall's long decay counts as other sound, and falls with the level. */
    if (hearing->other_db > trail->target_db - other_margin_db &&
        (hearing->total_db < trail->target_db + 3 || hearing->other_db > hearing->own_db))
        return fail_other_sound(trail, hearing->other_db, error);
    return true;
}

bool suspects_fail_ceiling(const struct trail *trail, double need_db, struct error *error)
{
    const double rise_db = trail->level_dbfs + need_db - trail->start_dbfs;
    char suspect[ERROR_MESSAGE_SIZE] = "";
    if (rise_db > unlikely_rise_db)
        snprintf(suspect, sizeof suspect,
                 ". The microphone hears %.0f dB; if the room seems louder or silent, suspect "
                 "crosstalk alone, with the microphone or the amplifier off",
                 trail->target_db - need_db + trail->full_scale_db);
    if (trail->capped && trail->summed)
        return FAIL(error, ERROR_REFUSED,
                    "the target needs %.1f dBFS, but outputs that add up on one port reach "
                    "max-level at %.1f%s",
                    trail->level_dbfs + need_db, trail->ceiling_dbfs, suspect);
    if (trail->capped)
        return FAIL(error, ERROR_REFUSED,
                    "the target needs a rise of %.1f dB to %.1f dBFS, above max-level=%g%s",
                    rise_db, trail->level_dbfs + need_db, trail->ceiling_dbfs, suspect);
    return FAIL(
        error, ERROR_REFUSED,
        "the target needs a rise of %.1f dB, more than rise=%g; start higher, or allow more%s",
        rise_db, trail->ceiling_dbfs - trail->start_dbfs, suspect);
}

bool suspects_is_clean(const struct hearing *hearing)
{
    return hearing->other_db < hearing->total_db - other_margin_db;
}

bool suspects_allow_climb(const struct trail *trail, const struct hearing *hearing,
                          struct error *error)
{
    const double need_db =
        trail->target_db - (suspects_is_clean(hearing) ? hearing->total_db : hearing->own_db);
    if (trail->level_dbfs + need_db > trail->ceiling_dbfs)
        return suspects_fail_ceiling(trail, need_db, error);
    return suspects_allow_rise(trail, hearing, error);
}

bool suspects_allow_rise(const struct trail *trail, const struct hearing *hearing,
                         struct error *error)
{
    const double target_spl = trail->target_db + trail->full_scale_db;
    return check_limit(trail, target_spl + hearing->own_c_excess_db, error);
}

void suspects_note(struct trail *trail, const struct hearing *hearing, double level_dbfs)
{
    trail->stepped = true;
    trail->step_db = level_dbfs - trail->level_dbfs;
    trail->level_dbfs = level_dbfs;
    trail->sent_db = hearing->sent_db;
    trail->gain_db = hearing->gain_db - 3 * hearing->gain_error_db;
    trail->best_gain_db = fmax(trail->best_gain_db, trail->gain_db);
}
