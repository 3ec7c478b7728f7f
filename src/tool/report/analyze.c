/* `hiss analyze`: feeds a file to the analysis, and reports on it. */
#include "tool/job.h"

#include "files/source.h"
#include "files/text/microphone.h"
#include "tool/report/findings.h"
#include "tool/report/pictures.h"

static bool add_block(void *analysis, float *const *buffers, size_t frames,
                      UNUSED struct error *error)
{
    analysis_add(analysis, buffers, frames);
    return true;
}

static bool measure(struct source *source, struct analysis *analysis, struct error *error)
{
    do {
        if (!source_read_all(source, "analysing", add_block, analysis, error))
            return false;
    } while (!analysis_end_pass(analysis));
    return true;
}

static bool report(const struct job *job, const struct findings *findings, struct error *error)
{
    if (job->plot_path &&
        !picture_of_analysis(job->plot_path, job->in_path, findings->analysis, error))
        return false;
    (job->json ? findings_print_json : findings_print_text)(findings);
    return true;
}

static bool analyze(const struct job *job, const struct correction *microphone, struct error *error)
{
    struct source *source = source_open(job->in_path, &job->reading, error);
    if (!source)
        return false;
    struct analysis *analysis = analysis_new(
        &(struct recording){source->rate_hz, source->frames, source->channels, microphone}, error);
    const struct findings findings = {analysis, &source->layout, &source->warnings,
                                      job->acoustics.full_scale_db};
    const bool done = analysis && measure(source, analysis, error) && report(job, &findings, error);
    analysis_free(analysis);
    source_close(source);
    return done;
}

bool run_analyze(const struct job *job, struct error *error)
{
    const char *path = job->acoustics.microphone_path;
    struct microphone microphone = {0};
    if (job->plot_path && !plot_check_path(job->plot_path, error))
        return false;
    if (*path && !microphone_load(&microphone, path, error))
        return false;
    const bool done = analyze(job, &microphone.response, error);
    microphone_free(&microphone);
    return done;
}
