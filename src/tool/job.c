#include "tool/job.h"

#include "base/memory.h"
#include "settings/config.h"

#include <math.h>

#define FIELD(member) .offset = offsetof(struct job, member)

const char *const job_names[] = {"render",  "filter", "design", "analyze",
                                 "measure", "check",  "aim",    NULL};

static const char *const format_names[] = {"auto", "float32", "pcm24", "pcm16", NULL};

// clang-format off
static const struct setting file_settings[] = {
    {"duration", "10", "The length of a render",
     &type_number, FIELD(duration_seconds), .min = 1e-6, .max = 1e7, .unit = UNIT_SECONDS},
    {"format", "auto", "The samples of a sound file; auto is float32 where the type has it",
     &type_choice, FIELD(format), .choices = format_names},
    {"dither", "off", "Adds triangular dither when samples are rounded to integers",
     &type_switch, FIELD(dither)},
    {"type", "", "The output's type, such as wav or csv, if its extension does not tell",
     &type_name, FIELD(type), .min = 0, .max = 8},
    {"stddev", "off", "Scales each channel to exactly this standard deviation",
     &type_number, FIELD(stddev), .min = 1e-20, .max = 1e20, .words = {{"off", 0}}},
    {"mean", "off", "Moves each channel to exactly this mean",
     &type_number, FIELD(mean), .min = -1e20, .max = 1e20, .words = {{"off", HUGE_VAL}}},
    {0},
};
// clang-format on

/* The settings that `hiss` has beyond those of hissd. */
static const struct group {
    const struct setting *rows;
    size_t offset; /* of what the rows fill, in a job */
    bool jobs[JOB_COUNT];
    const char *users;
} groups[] = {
    {file_settings, 0, {[JOB_RENDER] = true, [JOB_FILTER] = true}, "render and filter"},
    {reading_settings,
     offsetof(struct job, reading),
     {[JOB_FILTER] = true, [JOB_ANALYZE] = true},
     "filter and analyze"},
    {acoustics_settings,
     offsetof(struct job, acoustics),
     {[JOB_ANALYZE] = true, [JOB_MEASURE] = true},
     "analyze and measure"},
    {input_settings,
     offsetof(struct job, wishes),
     {[JOB_MEASURE] = true, [JOB_CHECK] = true, [JOB_AIM] = true},
     "measure, check and aim"},
    {measure_settings, offsetof(struct job, wishes), {[JOB_MEASURE] = true}, "measure"},
    {check_settings, offsetof(struct job, wishes), {[JOB_CHECK] = true}, "check"},
    {aim_settings, offsetof(struct job, wishes), {[JOB_AIM] = true}, "aim"},
};

/* The settings of hissd that go lower in `hiss`, for vibration data. */
static const struct lower_limit {
    const char *name;
    double min;
} lower_limits[] = {
    {"rate", MIN_FILE_RATE}, {"highpass", 0.01}, {"lowpass", 0.1}, {"frequency", 0.1}};

static const struct lower_limit *find_lower_limit(const char *name)
{
    for (size_t i = 0; i < COUNT(lower_limits); i++) {
        if (words_equal(name, lower_limits[i].name))
            return &lower_limits[i];
    }
    return NULL;
}

static bool assign_lowered(struct settings *settings, const char *word, struct error *error)
{
    struct assignment assignment;
    if (!assignment_parse(&assignment, word, error))
        return false;
    struct setting row = *setting_find(assignment.name);
    row.min = find_lower_limit(assignment.name)->min;
    return setting_assign((struct key){&row, 0}, settings, &assignment, error);
}

struct own_setting {
    const struct group *group;
    const struct setting *row; /* NULL if there is none */
};

/* Prefers a row that this kind of job takes. */
static struct own_setting find_own(enum job_kind kind, const char *name)
{
    struct own_setting found = {0};
    for (const struct group *group = groups; group < groups + COUNT(groups); group++) {
        for (const struct setting *row = group->rows; row->name; row++) {
            if (words_equal(row->name, name) &&
                (group->jobs[kind] || (!found.row && !setting_find(name))))
                found = (struct own_setting){group, row};
        }
    }
    return found;
}

static bool assign_own(struct job *job, struct own_setting own, const struct assignment *assignment,
                       struct error *error)
{
    return setting_assign((struct key){own.row, 0}, (char *)job + own.group->offset, assignment,
                          error);
}

/* A setting that would change nothing is refused, so that nobody counts on it. */
static bool check_applies(const struct job *job, const char *name, struct error *error)
{
    static const char *const not_for_filter[] = {"duration", "level", "period",      "crest",
                                                 "burst",    "seed",  "independent", NULL};
    const struct own_setting own = find_own(job->kind, name);
    if (job->kind == JOB_MEASURE && words_equal(name, "outputs"))
        return FAIL(error, ERROR_UNKNOWN, "%s: is for check; measure takes output=", name);
    if (job->kind > JOB_MEASURE && words_equal(name, "duration"))
        return FAIL(error, ERROR_UNKNOWN, "%s: is for render and measure", name);
    if (own.row && !own.group->jobs[job->kind])
        return FAIL(error, ERROR_UNKNOWN, "%s: is for %s%s", name, own.group->users,
                    job->kind == JOB_CHECK && words_equal(name, "output") ? "; check takes outputs="
                                                                          : "");
    if (job->kind == JOB_ANALYZE && !own.row)
        return FAIL(error, ERROR_UNKNOWN, "%s: analyze takes no settings of the signal", name);
    if (job->kind > JOB_ANALYZE && !own.row)
        return FAIL(
            error, ERROR_UNKNOWN, "%s: %s has no such setting; %s", name, job_names[job->kind],
            setting_find(name) ? "it goes by what hissctl has set" : "\"hiss help\" lists them");
    if (job->kind == JOB_FILTER && words_find(not_for_filter, name) >= 0)
        return FAIL(error, ERROR_UNKNOWN,
                    "%s: is for render; filter takes the settings of the filter, and stddev= to "
                    "scale the result",
                    name);
    return true;
}

bool job_apply_words(struct job *job, struct error *error)
{
    const struct words *words = &job->words;
    settings_init(&job->settings);
    job->settings.channels = 1;
    for (const struct group *group = groups; group < groups + COUNT(groups); group++) {
        for (const struct setting *row = group->rows; row->name; row++)
            assign_own(job, (struct own_setting){group, row},
                       &(struct assignment){.value = row->initial}, error);
    }
    struct words shared = {0};
    struct words lowered = {0}; /* these come last, so that they lie over a preset too */
    bool applied = true;
    for (size_t i = 0; applied && i < words->count; i++) {
        struct assignment assignment;
        applied = assignment_parse(&assignment, words->items[i], error) &&
                  check_applies(job, assignment.name, error);
        const struct own_setting own =
            applied ? find_own(job->kind, assignment.name) : (struct own_setting){0};
        if (own.row)
            applied = assign_own(job, own, &assignment, error);
        else if (applied)
            words_add(find_lower_limit(assignment.name) ? &lowered : &shared, words->items[i]);
    }
    applied =
        applied && config_apply_words(&job->settings, &shared, SCOPE_SIGNAL | SCOPE_FORMAT, error);
    for (size_t i = 0; applied && i < lowered.count; i++)
        applied = assign_lowered(&job->settings, lowered.items[i], error);
    words_free(&shared);
    words_free(&lowered);
    return applied;
}

bool job_was_given(const struct job *job, const char *name)
{
    struct assignment assignment;
    struct error error;
    for (size_t i = 0; i < job->words.count; i++) {
        if (assignment_parse(&assignment, job->words.items[i], &error) &&
            words_equal(assignment.name, name))
            return true;
    }
    return false;
}

void job_print_settings_help(void)
{
    for (const struct group *group = groups; group < groups + COUNT(groups); group++) {
        printf("\nFor %s:\n", group->users);
        for (const struct setting *row = group->rows; row->name; row++)
            printf("  %-10s %s\n", row->name, row->help);
    }
    printf("\nFor vibration data, these go lower than in hissd:\n");
    for (size_t i = 0; i < COUNT(lower_limits); i++)
        printf("  %-10s From %g Hz\n", lower_limits[i].name, lower_limits[i].min);
}

void job_warn_of_lowpass(const struct job *job, double rate_hz)
{
    if (spec_drops_lowpass(&job->settings.spec, rate_hz))
        fprintf(stderr, "hiss: warning: lowpass=%g is left out, as %g Hz cannot carry it\n",
                job->settings.spec.lowpass_hz, rate_hz);
}
