/* `hiss check`: plays each output in turn, and holds what is heard against a baseline. */
#include "tool/job.h"

#include "base/memory.h"
#include "base/paths.h"
#include "tool/report/plot.h"
#include "tool/rig/check_report.h"
#include "tool/rig/exports.h"
#include "tool/rig/renewal.h"
#include "tool/rig/takes.h"

#include <string.h>
#include <sys/stat.h>

static const double take_seconds = 2.1;

struct run {
    const struct job *job;
    struct stream stream;
    struct output_set outputs;
    struct line_check check;
    struct renewal renewal;
    bool deaf;               /* the input has given nothing but exact zeros */
    struct output_set zeros; /* the outputs for which it has */
    double first_seconds;
    double drift; /* the first that was measured, or NaN */
};

/* An output of the baseline that has lost its connection is a fault, and not one output fewer. */
static bool choose_outputs(struct run *run, struct error *error)
{
    const char *list = run->job->wishes.outputs;
    const struct baseline *baseline = run->check.baseline;
    const bool named = *list && !words_equal(list, "all");
    if (!takes_choose_outputs(&run->stream, "outputs", list, &run->outputs, error))
        return false;
    bool any = false;
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        const bool known = baseline && baseline_find(baseline, c);
        run->outputs.members[c] &= named || known || stream_output_feeds(&run->stream, c);
        any |= run->outputs.members[c];
        const int columns = line_check_columns(texts_at(run->stream.settings.names, c));
        if (run->outputs.members[c] && columns > run->check.label_columns)
            run->check.label_columns = columns;
    }
    return any ||
           FAIL(error, ERROR_REFUSED, "no output is chosen and connected; see \"hissctl status\"");
}

/* A microphone's own clock moves the delay as time passes, so all count from the first take. */
static bool hear(struct run *run, struct baseline_entry *entry, double *level_dbfs,
                 struct error *error)
{
    const struct take_order order = {entry->output, run->job->wishes.input - 1,
                                     .seconds = take_seconds};
    struct take_result result;
    const bool done = takes_measure(&run->stream, &order, &result, error);
    if (done) {
        signature_init(&entry->signature, &result.response);
        *level_dbfs = result.response.level_dbfs;
        run->deaf &= result.deaf;
        run->zeros.members[entry->output] = result.deaf;
        run->first_seconds = fmin(run->first_seconds, result.began_seconds);
        run->drift = isnan(run->drift) ? 1e-6 * result.response.drift_ppm : run->drift;
        if (fabs(run->drift) > 3e-6)
            entry->signature.delay_seconds -=
                run->drift * (result.began_seconds - run->first_seconds);
    }
    response_free(&result.response);
    return done;
}

static bool hear_all(struct run *run, struct error *error)
{
    struct line_check *check = &run->check;
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        if (!run->outputs.members[c])
            continue;
        double *level_dbfs = &check->levels_dbfs[check->heard.count];
        struct baseline_entry *entry =
            baseline_add(&check->heard, c, texts_at(run->stream.settings.names, c));
        *level_dbfs = (double)NAN;
        if (stream_output_feeds(&run->stream, c) && !hear(run, entry, level_dbfs, error))
            return false;
        if (!run->job->json)
            line_check_print_row(check);
    }
    return true;
}

/* Adds what hissd knows of the silent ones. Returns how many outputs are heard. */
static size_t explain_silence(struct run *run)
{
    struct line_check *check = &run->check;
    const struct spec *spec = &run->stream.settings.spec;
    size_t heard = 0;
    for (size_t i = 0; i < check->heard.count; i++) {
        const struct baseline_entry *entry = &check->heard.entries[i];
        const char *cause =
            !stream_output_feeds(&run->stream, entry->output)
                ? "dead: it is not connected to any port"
            : run->deaf ? "not heard, since the input is dead"
            : run->zeros.members[entry->output]
                ? "dead, unless the microphone was muted: its input gave exact zeros"
            : spec->band != BAND_OFF || spec->highpass_hz > 0 || spec->lowpass_hz > 0
                ? "dead, or outside the band of the noise: the microphone does not hear it"
                : NULL;
        heard += entry->signature.heard;
        if (!entry->signature.heard && cause) {
            words_free(&check->verdicts.findings[i].faults);
            words_add(&check->verdicts.findings[i].faults, cause);
        }
    }
    if (heard == 0 && isfinite(run->first_seconds))
        words_add(&check->verdicts.common,
                  run->deaf ? "the input gives exact zeros: the microphone is muted, or its source "
                              "is not connected"
                            : "no output is heard, so look at the microphone too");
    return heard;
}

static void warn_of_loud_room(struct line_check *check)
{
    bool covered = false;
    for (size_t i = 0; i < check->heard.count; i++) {
        const struct signature *signature = &check->heard.entries[i].signature;
        covered |= signature->heard && isnan(signature_peak_db(signature));
    }
    if (covered)
        words_add(&check->verdicts.warnings,
                  "the room is louder than the noise, so an output that works may seem faint or "
                  "dead; raise the level, or wait for quiet");
}

static void warn_of_unchosen(struct run *run)
{
    const struct baseline *baseline = run->check.baseline;
    for (size_t i = 0; baseline && !*run->job->wishes.outputs && i < baseline->count; i++) {
        if (run->outputs.members[baseline->entries[i].output])
            continue;
        words_add_format(&run->check.verdicts.warnings,
                         "output %zu of the baseline is not chosen, and was not checked; "
                         "outputs=all checks all",
                         baseline->entries[i].output + 1);
    }
}

/* A check of some outputs renews only those in a baseline that is there. */
static bool begin_renewal(struct run *run, struct error *error)
{
    const struct wishes *wishes = &run->job->wishes;
    const struct settings *settings = &run->stream.settings;
    const bool same = path_is_same_file(wishes->save_path, wishes->against_path);
    bool partial = *wishes->outputs && !words_equal(wishes->outputs, "all");
    for (size_t c = 0; c < settings->channels; c++)
        partial |= !run->outputs.members[c] && stream_output_feeds(&run->stream, c) &&
                   !output_set_has(&settings->reference, c);
    run->renewal = (struct renewal){wishes->save_path, wishes->tolerance_db, partial || same,
                                    .keeps_wider = same};
    return renewal_begin(&run->renewal, error);
}

static bool conclude(struct run *run, struct error *error)
{
    const struct job *job = run->job;
    struct line_check *check = &run->check;
    verdicts_init(&check->verdicts, &check->heard, check->baseline, job->wishes.tolerance_db);
    warn_of_unchosen(run);
    warn_of_loud_room(check);
    size_t faulty = 0;
    for (size_t i = 0; i < check->verdicts.count; i++)
        faulty += check->verdicts.findings[i].verdict != VERDICT_OK;
    const char *save_path = job->wishes.save_path;
    const bool wrong = faulty > 0 || check->verdicts.common_fault;
    struct stat status;
    const bool spoils = wrong && stat(save_path, &status) == 0 && status.st_size > 0;
    const bool saves = explain_silence(run) > 0 && *save_path && !spoils;
    const bool written =
        (!saves || renewal_save(&run->renewal, &check->heard, &check->verdicts.warnings, error)) &&
        (!job->plot_path || line_check_draw(check, job->plot_path, error));
    (job->json ? line_check_print_json : line_check_print_verdicts)(check);
    const char *saving = saves        ? "; the baseline is saved all the same"
                         : spoils     ? "; no baseline is saved over the one that is there"
                         : *save_path ? "; no baseline is saved"
                                      : "";
    if (written && saves && !wrong && !job->json && fflush(stdout) == 0)
        fprintf(stderr, "hiss: the baseline is saved in %s\n", save_path);
    if (written && faulty > 0)
        return FAIL(error, ERROR_FAILED, "faults on %zu of %zu outputs%s", faulty,
                    check->heard.count, saving);
    return written &&
           (!wrong || FAIL(error, ERROR_FAILED, "the level of all outputs has changed%s", saving));
}

static bool check_files(const struct job *job, struct baseline *baseline, struct error *error)
{
    const struct wishes *wishes = &job->wishes;
    if (job_was_given(job, "tolerance") && !*wishes->against_path)
        return FAIL(error, ERROR_INVALID, "tolerance: needs a baseline, as in against=FILE");
    return (!*wishes->against_path || baseline_load(baseline, wishes->against_path, error)) &&
           (!*wishes->save_path || exports_check_place(wishes->save_path, error)) &&
           (!job->plot_path ||
            (plot_check_path(job->plot_path, error) && exports_check_place(job->plot_path, error)));
}

static enum exit_status check_rig(struct run *run, struct baseline *baseline, struct error *error)
{
    struct stream *stream = &run->stream;
    const size_t input = run->job->wishes.input - 1;
    bool done = stream_open(stream, run->job->socket_path, error) &&
                stream_check_input(stream, "input", input, error) && choose_outputs(run, error) &&
                takes_check_signal(stream, error) && begin_renewal(run, error);
    run->check.heard.full_scale_db = stream_full_scale(stream, input);
    baseline_recalibrate(baseline, run->check.heard.full_scale_db);
    done = done && hear_all(run, error) && conclude(run, error);
    const enum exit_status status = done ? EXIT_DONE : stream->status;
    stream_close(stream);
    return status;
}

enum exit_status run_check(const struct job *job, struct error *error)
{
    struct baseline baseline = {0};
    struct run run = {.job = job,
                      .check.baseline = *job->wishes.against_path ? &baseline : NULL,
                      .deaf = true,
                      .first_seconds = HUGE_VAL,
                      .drift = (double)NAN};
    const enum exit_status status =
        check_files(job, &baseline, error) ? check_rig(&run, &baseline, error) : EXIT_REFUSED;
    verdicts_free(&run.check.verdicts);
    baseline_free(&run.check.heard);
    baseline_free(&run.renewal.old);
    baseline_free(&baseline);
    return status;
}
