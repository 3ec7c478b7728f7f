/* One run of `hiss`, as its command line gives it. */
#pragma once

#include "files/text/reading.h"
#include "settings/settings.h"
#include "tool/report/acoustics.h"
#include "tool/rig/wishes.h"

enum sample_format { FORMAT_AUTO, FORMAT_FLOAT32, FORMAT_PCM24, FORMAT_PCM16 };

enum job_kind {
    JOB_RENDER,
    JOB_FILTER,
    JOB_DESIGN,
    JOB_ANALYZE,
    JOB_MEASURE,
    JOB_CHECK,
    JOB_AIM,
    JOB_COUNT,
};

struct job {
    enum job_kind kind;
    const char *in_path;
    const char *out_path;
    struct words out_paths; /* of `measure` */
    const char *plot_path;
    const char *socket_path; /* NULL for the usual places */
    struct words words;      /* NAME=VALUE */
    bool json;
    struct settings settings;
    struct reading reading;
    struct acoustics acoustics;
    struct wishes wishes;
    double duration_seconds;
    enum sample_format format;
    bool dither;
    char type[NAME_BYTES]; /* stands in for the output's extension */
    double stddev;         /* 0 for off */
    double mean;           /* infinite to leave it */
};

extern const char *const job_names[];

/* Fills in the settings from the NAME=VALUE words. */
bool job_apply_words(struct job *job, struct error *error);

/* Whether one of those words has that name. */
bool job_was_given(const struct job *job, const char *name);

void job_print_settings_help(void);

static inline double job_rate(const struct job *job)
{
    return job->settings.rate_hz == RATE_AUTO ? DEFAULT_RATE : job->settings.rate_hz;
}

/* Warns on stderr of a low-pass that this rate leaves out. */
void job_warn_of_lowpass(const struct job *job, double rate_hz);

bool run_render(const struct job *job, struct error *error);
bool run_filter(const struct job *job, struct error *error);
bool run_design(const struct job *job, struct error *error);
bool run_analyze(const struct job *job, struct error *error);

/* These may need hissd, and so have more to say than whether they are done. */
enum exit_status run_measure(const struct job *job, struct error *error);
enum exit_status run_check(const struct job *job, struct error *error);
enum exit_status run_aim(const struct job *job, struct error *error);
