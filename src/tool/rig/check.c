/* `hiss check`: plays each output in turn, and holds what is heard against a baseline. */
#include "tool/job.h"

#include "base/memory.h"
#include "base/paths.h"
#include "tool/report/plot.h"
#include "tool/rig/check_report.h"
#include "tool/rig/exports.h"
#include "tool/rig/takes.h"

#include <stdlib.h>
#include <string.h>

static const double take_seconds = 2.1;

struct run {
    const struct job *job;
    struct stream stream;
    struct output_set outputs;
    struct line_check check;
    bool deaf; /* the input has given nothing but exact zeros */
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
        if (known && !run->outputs.members[c] && !*list)
            fprintf(stderr,
                    "hiss: warning: output %zu of the baseline is not chosen, and is left out\n",
                    c + 1);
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
    size_t heard = 0;
    for (size_t i = 0; i < check->heard.count; i++) {
        struct words *faults = &check->verdicts.findings[i].faults;
        heard += check->heard.entries[i].signature.heard;
        if (!check->heard.entries[i].signature.heard &&
            !stream_output_feeds(&run->stream, check->heard.entries[i].output)) {
            words_free(faults);
            words_add(faults, "dead: it is not connected to any port");
        }
    }
    if (heard == 0 && isfinite(run->first_seconds))
        words_add(&check->verdicts.common,
                  run->deaf ? "the input gives exact zeros: the microphone is muted, or its source "
                              "is not connected"
                            : "no output is heard, so look at the microphone too");
    return heard;
}

static bool conclude(struct run *run, struct error *error)
{
    const struct job *job = run->job;
    struct line_check *check = &run->check;
    verdicts_init(&check->verdicts, &check->heard, check->baseline, job->wishes.tolerance_db);
    const char *save_path = job->wishes.save_path;
    size_t faulty = 0;
    for (size_t i = 0; i < check->verdicts.count; i++)
        faulty += check->verdicts.findings[i].verdict != VERDICT_OK;
    const bool spoils = (faulty > 0 || check->verdicts.common_fault) &&
                        path_is_same_file(save_path, job->wishes.against_path);
    const bool saves = explain_silence(run) > 0 && *save_path && !spoils;
    const bool written = (!saves || baseline_save(&check->heard, save_path, error)) &&
                         (!job->plot_path || line_check_draw(check, job->plot_path, error));
    (job->json ? line_check_print_json : line_check_print_verdicts)(check);
    if (written && faulty > 0)
        return FAIL(error, ERROR_FAILED, "faults on %zu of %zu outputs%s", faulty,
                    check->heard.count,
                    saves        ? "; the baseline is saved with them"
                    : *save_path ? "; no baseline is saved"
                                 : "");
    return written && (!check->verdicts.common_fault ||
                       FAIL(error, ERROR_FAILED, "the level of all outputs has changed%s",
                            spoils ? "; no baseline is saved" : ""));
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
                takes_check_signal(stream, error);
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
    baseline_free(&baseline);
    return status;
}
