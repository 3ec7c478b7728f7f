/* `hiss aim`: brings the level, step by step, to where the microphone hears a given one. */
#include "tool/job.h"

#include "base/memory.h"
#include "client/exchange.h"
#include "client/fields.h"
#include "tool/rig/hearing.h"
#include "tool/rig/measure_report.h"
#include "tool/rig/stream.h"
#include "tool/rig/suspects.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_STEPS = 40, MOST_GAPS = 8 };

static const double largest_step_db = 6;
static const double narrow_margin_db = 2.2;
static const double late_share =
    1.0 / 6; /* of a step, that a far loudspeaker may still owe a look */
static const double near_enough_db = 0.1;
static const double unproven_step_db = 0.4; /* a last step this small needs no look after it */
static const double good_error_db = 0.12;
static const double fair_error_db = 0.18;

/* A doubt is looked at for longer, before it ends the climb. */
static const double look_seconds[] = {0.65, 1.5, 3};
static const double known_seconds = 0.25; /* before a look, of which only the signal counts */

static volatile sig_atomic_t interrupted;

struct climb {
    const struct job *job;
    struct stream stream;
    struct output_set playing;
    struct ear ear;
    struct trail trail;
    struct hearing hearing;
    double highest_dbfs; /* that it has asked for */
    size_t steps;
    size_t lead_frames;
    uint64_t first_position;
};

static void on_signal(int number)
{
    interrupted = number;
}

/* Each would leave the level where it is. One that is ignored, as under nohup, stays so. */
static void catch_signals(void)
{
    static const int numbers[] = {SIGINT,  SIGTERM, SIGHUP,  SIGQUIT, SIGTSTP,
                                  SIGPIPE, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU};
    for (size_t i = 0; i < COUNT(numbers); i++) {
        struct sigaction before;
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(numbers[i], &(struct sigaction){.sa_handler = on_signal}, NULL);
    }
    signal(SIGTTOU, SIG_IGN);
}

static bool check_daemon(struct climb *climb, struct error *error)
{
    const struct stream *stream = &climb->stream;
    const size_t input = climb->job->wishes.input - 1;
    const char *sound = fields_string(stream->report, "sound");
    if (!stream_check_input(stream, "input", input, error))
        return false;
    if (isnan(stream_full_scale(stream, input)))
        return FAIL(
            error, ERROR_REFUSED,
            "input %zu is not calibrated; use \"hissctl calibrate %zu\", or set full-scale.%zu",
            input + 1, input + 1, input + 1);
    if (!json_is_true(json_object_get(stream->report, "play")))
        return FAIL(error, ERROR_REFUSED,
                    "the noise is not playing; start it at a low level, with \"hissctl on\"");
    if (string_starts(sound, "sine") || strstr(sound, " s on and "))
        return FAIL(error, ERROR_REFUSED, "aim needs steady noise, and hissd plays %s", sound);
    struct settings playing = {.channels = stream->settings.channels};
    if (!setting_assign((struct key){setting_find("outputs"), 0}, &playing,
                        &(struct assignment){.value = fields_string(stream->report, "outputs")},
                        error))
        return false;
    climb->playing = playing.outputs;
    return fields_number(stream->report, "level") == stream->settings.level_dbfs ||
           FAIL(error, ERROR_REFUSED,
                "a hold plays at a level of its own, which aim cannot change");
}

/* They carry the same samples, so one track will do: that of the widest band. */
static bool begin_capture(struct climb *climb, struct error *error)
{
    struct stream *stream = &climb->stream;
    const struct settings *settings = &stream->settings;
    struct output_set outputs = {0};
    struct output_set inputs = {0};
    size_t count = 0;
    size_t widest = 0;
    for (size_t c = 0; c < settings->channels; c++) {
        if (!output_set_has(&climb->playing, c) || !stream_output_feeds(stream, c))
            continue;
        if (count++ == 0 || settings->protect_hz[c] < settings->protect_hz[widest])
            widest = c;
    }
    if (count == 0)
        return FAIL(error, ERROR_REFUSED,
                    "no output is chosen and connected; see \"hissctl status\"");
    if (count > 1 && strstr(fields_string(stream->report, "sound"), "independent"))
        return FAIL(error, ERROR_REFUSED,
                    "aim follows one signal; choose one output, or set independent=off");
    if (fields_number(stream->report, "holds") == 0) /* a hold may have a signal of its own */
        outlook_init(&climb->ear.outlook, settings, widest, stream->rate_hz);
    outputs.members[widest] = true;
    inputs.members[climb->job->wishes.input - 1] = true;
    stream->sounding = true;
    stream->interrupted = &interrupted;
    if (!stream_capture(stream, &outputs, &inputs, error) || !stream_wait(stream, 1, NULL, error))
        return false;
    climb->first_position = stream->position;
    /* The noise may have only just begun. */
    climb->lead_frames = stream_frames_of(stream, fmax(known_seconds, settings->fade_seconds));
    return true;
}

/* Hears so many seconds of the present level, which may include those of an earlier look. */
static bool look(struct climb *climb, double seconds, struct error *error)
{
    struct stream *stream = &climb->stream;
    const size_t frames = stream_frames_of(stream, seconds + climb->ear.delay_seconds);
    struct progress progress = progress_begin("listening:");
    bool done = true;
    size_t gaps = 0;
    while ((done = stream_wait(stream, climb->lead_frames + frames, seconds > 2 ? &progress : NULL,
                               error)) &&
           stream->broken && ++gaps < MOST_GAPS)
        stream_drop(stream, 0);
    progress_end(&progress);
    if (!done)
        return false;
    if (stream->broken)
        return FAIL(error, ERROR_FAILED, "samples keep getting lost in xruns");
    const struct take take = {stream->rate_hz, stream->tracks[0],
                              stream->frames,  stream->tracks[stream->first_input],
                              stream->frames,  climb->lead_frames};
    return ear_hear(&climb->ear, &take, climb->trail.level_dbfs, &climb->hearing, error);
}

static bool prove(struct climb *climb, struct error *error)
{
    for (size_t i = 0; i < COUNT(look_seconds); i++) {
        const double delay_seconds = climb->ear.delay_seconds;
        if (!look(climb, look_seconds[i], error) ||
            (climb->ear.delay_seconds > delay_seconds + 0.15 &&
             !look(climb, look_seconds[i], error)))
            return false;
        if (suspects_clear(&climb->trail, &climb->hearing, error))
            return true;
    }
    return false;
}

/* The level of a narrow band scatters, and takes long to hear well. Returns 0 if it is known. */
static double seconds_to_be_sure(const struct climb *climb)
{
    const struct hearing *hearing = &climb->hearing;
    const struct stream *stream = &climb->stream;
    const double variance = pow(hearing->total_error_db, 2) * hearing->seconds;
    const double fair = fmin(20, variance / pow(fair_error_db, 2));
    const double begun =
        (double)(stream->position - climb->first_position + climb->lead_frames) / stream->rate_hz;
    const double left = (fair > 2.5 ? 23 : 8.3) - begun;
    const double seconds =
        fmin(variance / pow(good_error_db, 2), fmax(left, fair > 2.5 ? fmin(fair, 12) : fair));
    return seconds > 1.2 * hearing->seconds ? seconds : 0;
}

static void tell(const struct climb *climb)
{
    const struct job *job = climb->job;
    if (job->json && !isatty(STDERR_FILENO))
        return;
    FILE *out = job->json ? stderr : stdout;
    fprintf(out, "%7.2f dBFS gives %.1f dB(%c)\n", climb->trail.level_dbfs,
            climb->hearing.total_db + climb->trail.full_scale_db, "ACZ"[climb->ear.weighting]);
    fflush(out);
}

static bool step(struct climb *climb, double step_db, struct error *error)
{
    struct stream *stream = &climb->stream;
    struct trail *trail = &climb->trail;
    const double level_dbfs =
        fmin(trail->ceiling_dbfs, trail->level_dbfs + trunc(100 * step_db) / 100);
    if (level_dbfs < -120)
        return FAIL(error, ERROR_REFUSED, "it is still too loud at the lowest level");
    if (step_db > 0 && !suspects_allow_rise(trail, &climb->hearing, error))
        return false;
    /* Takes in what has happened during the arithmetic, and any signal. */
    if (!stream_ask(stream, error, "version") || !stream_wait(stream, 0, NULL, error))
        return false;
    suspects_note(trail, &climb->hearing, level_dbfs);
    climb->highest_dbfs = fmax(climb->highest_dbfs, level_dbfs);
    climb->steps++;
    stream->own_level_dbfs = level_dbfs;
    if (!stream_ask(stream, error, "set level=%.10g", level_dbfs))
        return false;
    const size_t known = size_min(stream->frames, stream_frames_of(stream, known_seconds));
    stream_drop(stream, stream->frames - known);
    climb->lead_frames = known + stream_frames_of(stream, stream->settings.fade_seconds + 0.03) +
                         (size_t)fields_number(stream->report, "buffer-size");
    return true;
}

static double shortfall_db(const struct climb *climb)
{
    return climb->trail.target_db - climb->hearing.total_db;
}

/* The last step is taken on a long look. A short one after it shows whether it arrived. */
static bool land(struct climb *climb, bool *landed, struct error *error)
{
    const double seconds = seconds_to_be_sure(climb);
    if (seconds > 0 && !(look(climb, seconds + 0.1, error) &&
                         suspects_clear(&climb->trail, &climb->hearing, error)))
        return false;
    tell(climb);
    const struct hearing before = climb->hearing;
    const double room_db = climb->trail.ceiling_dbfs - climb->trail.level_dbfs;
    const double step_db =
        fmax(-largest_step_db, fmin(fmin(shortfall_db(climb), room_db), largest_step_db));
    *landed = fabs(shortfall_db(climb) - step_db) <= unproven_step_db;
    if (fabs(step_db) <= near_enough_db)
        return *landed || suspects_fail_ceiling(&climb->trail, shortfall_db(climb), error);
    if (!step(climb, step_db, error))
        return false;
    if (fabs(step_db) > unproven_step_db) {
        if (!prove(climb, error))
            return false;
        const double doubt_db = 3 * hypot(before.gain_error_db, climb->hearing.gain_error_db);
        *landed &= climb->hearing.gain_db > before.gain_db - unproven_step_db - doubt_db;
    }
    if (*landed)
        climb->hearing.total_db = before.total_db + step_db;
    return true;
}

/* A short look takes a far loudspeaker for other sound, and so overrates the rise. */
static bool allow_climb(struct climb *climb, struct error *error)
{
    const double longest_seconds = look_seconds[COUNT(look_seconds) - 1];
    return suspects_allow_climb(&climb->trail, &climb->hearing, error) ||
           (!suspects_is_clean(&climb->hearing) && look(climb, longest_seconds, error) &&
            suspects_clear(&climb->trail, &climb->hearing, error) &&
            suspects_allow_climb(&climb->trail, &climb->hearing, error));
}

static bool climb_to_target(struct climb *climb, struct error *error)
{
    if (!prove(climb, error) || !allow_climb(climb, error))
        return false;
    for (bool landed = false; !landed;) {
        const double error_db = climb->hearing.total_error_db;
        const double room_db = climb->trail.ceiling_dbfs - climb->trail.level_dbfs;
        /* A short look at a narrow band can be far off, so a long one follows from well below. */
        const bool narrow = seconds_to_be_sure(climb) > 8 && shortfall_db(climb) > 0;
        const double late_db = late_share * climb->trail.step_db;
        const double need_db = shortfall_db(climb) - fmax(narrow ? narrow_margin_db : 0,
                                                          fmax(late_db, 3 * error_db - 0.7));
        if (climb->steps >= MOST_STEPS)
            return FAIL(error, ERROR_FAILED, "the level at the microphone does not settle");
        if (fabs(need_db) <= fmax(0.5, 2 * error_db) || (narrow && need_db <= narrow_margin_db) ||
            (need_db < 0 && shortfall_db(climb) > 0) ||
            (need_db > 0 && room_db <= near_enough_db)) {
            if (!land(climb, &landed, error))
                return false;
            continue;
        }
        tell(climb);
        if (!step(climb, fmax(-largest_step_db, fmin(need_db, largest_step_db)), error) ||
            !prove(climb, error))
            return false;
    }
    return stream_ask(&climb->stream, error, "version") &&
           stream_wait(&climb->stream, 0, NULL, error);
}

/*
 * A frozen hissd finds the old level behind any rise that still waits. Otherwise a second
 * connection overrules the first, and steps down, which cannot undo someone's lower level.
 */
static void come_back(struct climb *climb, struct error *error)
{
    const double start_dbfs = climb->trail.start_dbfs;
    struct connection aside;
    struct text lines = {0};
    char *path = string_copy(climb->stream.connection.path);
    char *request = string_printf("set level=%.10g\n", fmin(start_dbfs, climb->trail.level_dbfs));
    if (climb->stream.status == EXIT_UNREACHABLE)
        connection_send(&climb->stream.connection, request);
    free(request);
    bool known = connection_open(&aside, path, 2) == 0;
    double level_dbfs = HUGE_VAL;
    for (int tries = 0; known && level_dbfs > start_dbfs && tries < 3; tries++) {
        request = tries == 0
                      ? string_copy("set level-=0\nget level\n")
                      : string_printf("set level-=%.10g\nget level\n", level_dbfs - start_dbfs);
        text_truncate(&lines, 0);
        known = exchange_request(&aside, request, 4, &lines) == EXIT_DONE &&
                exchange_query(&aside, "", 4, &lines) == EXIT_DONE;
        json_t *fields = fields_parse(text_string(&lines), true);
        level_dbfs = fields_number(fields, "level");
        json_decref(fields);
        free(request);
    }
    const struct error cause = *error;
    if (known && level_dbfs <= start_dbfs)
        error_set(error, cause.code, "%s. The level is back at %g dBFS", cause.message, level_dbfs);
    else
        error_set(error, cause.code, "%s. The level may still be at %g dBFS", cause.message,
                  climb->highest_dbfs);
    connection_close(&aside);
    text_free(&lines);
    free(path);
}

static void report(const struct climb *climb)
{
    const struct trail *trail = &climb->trail;
    const double leq_db = climb->hearing.total_db + trail->full_scale_db;
    const char weighting[] = {"acz"[climb->ear.weighting], '\0'};
    if (climb->job->json)
        json_print_report(
            json_pack("{s:o, s:o, s:o, s:s, s:I}", "level", json_figure(trail->level_dbfs, 2),
                      "began", json_figure(trail->start_dbfs, 2), "leq", json_figure(leq_db, 2),
                      "weighting", weighting, "steps", (json_int_t)climb->steps));
    else
        printf("The level is now %g dBFS, for %.1f dB(%c) at the microphone. The noise plays on.\n",
               trail->level_dbfs, leq_db, "ACZ"[climb->ear.weighting]);
}

enum exit_status run_aim(const struct job *job, struct error *error)
{
    double target_spl = 0;
    *error = (struct error){0};
    if (!value_number_within(job->wishes.target, UNIT_SPL, 1, 200, &target_spl, error)) {
        error_set(error, ERROR_INVALID, "expected a level from 1 to 200 dB SPL, not \"%.60s\"",
                  job->wishes.target);
        return EXIT_REFUSED;
    }
    struct climb *climb = memory_new(1, sizeof *climb);
    struct stream *stream = &climb->stream;
    climb->job = job;
    climb->highest_dbfs = -HUGE_VAL;
    bool done =
        stream_open(stream, job->socket_path, error) && check_daemon(climb, error) &&
        suspects_begin(&climb->trail, &stream->settings, stream_sum_db(stream, &climb->playing),
                       &job->wishes, target_spl, error) &&
        ear_init(&climb->ear, job->wishes.weighting, stream->rate_hz, error);
    if (done)
        catch_signals();
    done = done && begin_capture(climb, error) && climb_to_target(climb, error);
    if (done) {
        report(climb);
        done = (fflush(stdout) == 0 && !ferror(stdout)) ||
               FAIL(error, ERROR_FAILED, "cannot write the result");
    }
    if (!done && climb->highest_dbfs > climb->trail.start_dbfs)
        come_back(climb, error);
    else if (!done && climb->steps > 0)
        error_prefix(error, "turned down to %g dBFS", climb->trail.level_dbfs);
    const enum exit_status status = done ? EXIT_DONE : stream->status;
    stream_close(stream);
    free(climb);
    return status;
}
