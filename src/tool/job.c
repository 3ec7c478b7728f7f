#include "tool/job.h"

#include "base/memory.h"
#include "settings/config.h"

#include <math.h>

#define FIELD(member) .offset = offsetof(struct job, member)

const char *const job_names[] = {"render", "filter", "design", "analyze", NULL};

static const char *const format_names[] = {"auto", "float32", "pcm24", "pcm16", NULL};

// clang-format off
static const struct setting file_settings[] = {
    {"duration", "10", "The length of a render",
     &type_number, FIELD(duration_seconds), .min = 1e-6, .max = 1e7, .unit = UNIT_SECONDS},
    {"format", "auto", "The samples of a sound file; auto is float32 where the type has it",
     &type_choice, FIELD(format), .choices = format_names},
    {"type", "", "The output's type, such as wav or csv, if its extension does not tell",
     &type_name, FIELD(type), .min = 0, .max = 8},
    {"stddev", "off", "Scales each channel to exactly this standard deviation",
     &type_number, FIELD(stddev), .min = 1e-20, .max = 1e20, .words = {{"off", 0}}},
    {"mean", "off", "Moves each channel to exactly this mean",
     &type_number, FIELD(mean), .min = -1e20, .max = 1e20, .words = {{"off", HUGE_VAL}}},
};
// clang-format on

static const struct setting *find_file_setting(const char *name)
{
    for (size_t i = 0; i < COUNT(file_settings); i++) {
        if (words_equal(file_settings[i].name, name))
            return &file_settings[i];
    }
    return NULL;
}

/* A setting that would change nothing is refused, so that nobody counts on it. */
static bool check_applies(const struct job *job, const char *name, struct error *error)
{
    static const char *const not_for_filter[] = {"duration", "level", "period",      "crest",
                                                 "burst",    "seed",  "independent", NULL};
    if (job->kind == JOB_ANALYZE)
        return FAIL(error, ERROR_UNKNOWN, "%s: analyze takes no settings", name);
    if (job->kind == JOB_DESIGN && find_file_setting(name))
        return FAIL(error, ERROR_UNKNOWN, "%s: is for render and filter", name);
    if (job->kind == JOB_FILTER && words_find(not_for_filter, name) >= 0)
        return FAIL(error, ERROR_UNKNOWN,
                    "%s: is for render; filter takes the settings of the filter, and stddev= to "
                    "scale the result",
                    name);
    return true;
}

bool job_apply_words(struct job *job, const struct words *words, struct error *error)
{
    settings_init(&job->settings);
    job->settings.channels = 1;
    for (size_t i = 0; i < COUNT(file_settings); i++)
        setting_assign((struct key){&file_settings[i], 0}, job,
                       &(struct assignment){.value = file_settings[i].initial}, error);
    struct words shared = {0};
    bool applied = true;
    for (size_t i = 0; applied && i < words->count; i++) {
        struct assignment assignment;
        applied = assignment_parse(&assignment, words->items[i], error) &&
                  check_applies(job, assignment.name, error);
        const struct setting *own = applied ? find_file_setting(assignment.name) : NULL;
        if (own)
            applied = setting_assign((struct key){own, 0}, job, &assignment, error);
        else
            words_add(&shared, words->items[i]);
    }
    applied =
        applied && config_apply_words(&job->settings, &shared, SCOPE_SIGNAL | SCOPE_FORMAT, error);
    words_free(&shared);
    return applied;
}

void job_print_settings_help(void)
{
    for (size_t i = 0; i < COUNT(file_settings); i++)
        printf("  %-9s %s\n", file_settings[i].name, file_settings[i].help);
}

void job_warn_of_lowpass(const struct job *job, double rate_hz)
{
    if (spec_drops_lowpass(&job->settings.spec, rate_hz))
        fprintf(stderr, "hiss: warning: lowpass=%g is left out, as %g Hz cannot carry it\n",
                job->settings.spec.lowpass_hz, rate_hz);
}
