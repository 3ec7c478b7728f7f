#include "daemon/core/fader.h"

#include <math.h>
#include <stdlib.h>

/* All that an output may have carried since the mixer was last steady. */
struct trail {
    double highest;
    bool has_old_voice;
    bool has_old_edge;     /* a higher `protect.N` is cued, and has not taken over yet */
    bool has_new_listener; /* it was just chosen, or is getting a new link */
    size_t links;
};

struct fader {
    struct mixer *mixer;
    const struct server_view *view;

    /* Wanted. */
    struct recipe *recipe;
    struct levels wanted;
    struct seed seed;
    double fade_seconds;
    double max_level_dbfs;

    /* Cued. */
    struct voice *voice; /* NULL once the mixer has been told to be silent */
    struct levels cued;
    struct protection protections[MAX_CHANNELS]; /* for the edges that were last cued */
    double protections_rate_hz;
    double most_stop_seconds; /* of the latest fade-out */
    uint64_t takes;
    uint32_t epoch;
    struct trail trails[MAX_CHANNELS];
    unsigned permitted;

    /* A fade-out that a frozen server has not played must not sound when it thaws. */
    double cut_at;
    uint32_t cycles_at_check;

    uint64_t asked;
    uint64_t sent; /* the change that cue number `sent_cue` completes */
    uint32_t sent_cue;
    uint64_t heard;
};

struct fader *fader_new(struct mixer *mixer, const struct server_view *view)
{
    struct fader *fader = memory_new(1, sizeof *fader);
    fader->mixer = mixer;
    fader->view = view;
    fader->cut_at = HUGE_VAL;
    return fader;
}

void fader_free(struct fader *fader)
{
    voice_release(fader->voice);
    recipe_release(fader->recipe);
    free(fader);
}

void fader_want(struct fader *fader, const struct settings *settings, struct recipe *recipe)
{
    recipe_retain(recipe);
    recipe_release(fader->recipe);
    fader->recipe = recipe;
    fader->seed = settings->spec.seed;
    fader->fade_seconds = settings->fade_seconds;
    fader->max_level_dbfs = settings->max_level_dbfs;
    const struct output_set playing = settings_playing_outputs(settings);
    for (size_t c = 0; c < settings->channels; c++)
        fader->trails[c].has_new_listener |= fader->wanted.of[c] == 0 && playing.members[c];
    levels_from_settings(&fader->wanted, settings);
    fader->asked++;
}

void fader_expect_wire(struct fader *fader, size_t output)
{
    fader->trails[output].has_new_listener = true;
}

static void check_later(struct fader *fader, double now)
{
    fader->cut_at = now + 0.15 + 2 * view_period_seconds(fader->view);
    fader->cycles_at_check = mixer_report(fader->mixer).cycles;
}

void fader_silence(struct fader *fader, double most_seconds, double now)
{
    const bool cut = most_seconds == 0;
    const bool fading_out = isfinite(fader->cut_at);
    const double seconds = fmin(fader->fade_seconds, most_seconds);
    if (!fader->voice && !(fading_out && (cut || most_seconds < fader->most_stop_seconds)))
        return;
    const double frames =
        seconds * (fader->voice ? fader->voice->recipe->rate_hz : fader->view->rate_hz);
    fader->most_stop_seconds = most_seconds;
    mixer_cue(fader->mixer, &(struct cue){.fade_frames = (size_t)frames, .cut = cut});
    voice_release(fader->voice);
    fader->voice = NULL;
    fader->cued = (struct levels){0};
    if (cut)
        fader->cut_at = HUGE_VAL;
    else
        check_later(fader, now);
}

static void follow_mixer(struct fader *fader, double now)
{
    const struct mixer_report report = mixer_report(fader->mixer);
    for (size_t c = 0; report.steady && c < fader->wanted.channels; c++) {
        fader->trails[c].highest = fabs(fader->cued.of[c]);
        fader->trails[c].has_old_voice = false;
    }
    for (size_t c = 0; report.guarded && c < fader->wanted.channels; c++)
        fader->trails[c].has_old_edge = false;
    if (report.silent)
        fader->cut_at = HUGE_VAL;
    if (now >= fader->cut_at && report.cycles != fader->cycles_at_check)
        check_later(fader, now);
    if (now >= fader->cut_at || fader->epoch != fader->view->epoch || !view_has_cycles(fader->view))
        fader_silence(fader, 0, now);
    fader->epoch = fader->view->epoch;
    if ((int32_t)(report.cues_taken - fader->sent_cue) >= 0)
        fader->heard = fader->sent;
}

static void follow_survey(struct fader *fader)
{
    const struct survey *survey = &fader->view->survey;
    for (size_t c = 0; c < fader->wanted.channels; c++) {
        struct trail *trail = &fader->trails[c];
        trail->has_new_listener |= survey->due[c] || survey->links[c] > trail->links;
        trail->links = survey->links[c];
    }
}

static bool is_newest(const struct fader *fader)
{
    return fader->voice && fader->voice->recipe == fader->recipe;
}

/* Whether the output may carry what its newest protection keeps out. */
static bool is_exposed(const struct fader *fader, size_t output)
{
    const struct trail *trail = &fader->trails[output];
    return trail->highest > 0 &&
           (trail->has_old_edge || fader->wanted.edges_hz[output] > fader->cued.edges_hz[output]);
}

/* Whether the output can carry nothing but the newest signal, at its newest level or less. */
static bool is_clean(const struct fader *fader, const struct levels *goal, size_t output)
{
    const struct trail *trail = &fader->trails[output];
    return trail->highest == 0 ||
           (is_newest(fader) && !trail->has_old_voice && !is_exposed(fader, output) &&
            trail->highest <= fabs(goal->of[output]));
}

/*
 * A sum stays within its limit all through one fade from a safe state to another. That does not
 * hold for a sum that has just gained a member, nor for a fade that breaks into a change of signal
 * or protection.
 */
static bool is_sum_at_risk(const struct fader *fader, const struct levels *goal,
                           const struct shared_port *port)
{
    bool joined = false;
    bool clean = true;
    bool crossing = false;
    bool changing = !is_newest(fader);
    for (size_t c = 0; c < goal->channels; c++) {
        if (!port->outputs.members[c])
            continue;
        joined |= fader->trails[c].has_new_listener;
        clean &= is_clean(fader, goal, c);
        crossing |= fader->trails[c].has_old_voice || is_exposed(fader, c);
        changing |= goal->of[c] != fader->cued.of[c];
    }
    return (joined && !clean) || (crossing && changing);
}

static bool must_pass_through_silence(const struct fader *fader, const struct levels *goal)
{
    const struct survey *survey = &fader->view->survey;
    for (size_t c = 0; c < goal->channels; c++) {
        if ((fader->trails[c].has_new_listener && !is_clean(fader, goal, c)) ||
            goal->edges_hz[c] < fader->cued.edges_hz[c])
            return true;
    }
    for (size_t i = 0; i < survey->shared_count; i++) {
        if (is_sum_at_risk(fader, goal, &survey->shared[i]))
            return true;
    }
    return false;
}

/* NULL if no output is protected. */
static const struct protection *cued_protections(struct fader *fader)
{
    const double rate_hz = fader->voice->recipe->rate_hz;
    bool any = false;
    for (size_t c = 0; c < fader->wanted.channels; c++) {
        const double edge_hz = fader->cued.edges_hz[c];
        if (edge_hz != fader->protections[c].edge_hz || rate_hz != fader->protections_rate_hz)
            protection_design(&fader->protections[c], edge_hz, rate_hz);
        any |= edge_hz > 0;
    }
    fader->protections_rate_hz = rate_hz;
    return any ? fader->protections : NULL;
}

static void cue_levels(struct fader *fader, const struct levels *levels, bool new_voice)
{
    const double unit = recipe_gain(fader->voice->recipe, 0);
    float gains[MAX_CHANNELS];
    bool changed = new_voice;
    for (size_t c = 0; c < levels->channels; c++) {
        struct trail *trail = &fader->trails[c];
        trail->has_old_voice |= new_voice && trail->highest > 0;
        trail->has_old_edge = is_exposed(fader, c);
        trail->highest = fmax(trail->highest, fabs(levels->of[c]));
        changed |=
            levels->of[c] != fader->cued.of[c] || levels->edges_hz[c] != fader->cued.edges_hz[c];
        fader->cued.edges_hz[c] = levels->edges_hz[c];
        fader->cued.of[c] = levels->of[c];
        gains[c] = (float)(unit * levels->of[c]);
    }
    const double frames = fader->fade_seconds * fader->view->rate_hz;
    if (changed)
        mixer_cue(fader->mixer, &(struct cue){fader->voice, gains, (size_t)frames, false,
                                              fader->epoch, cued_protections(fader)});
}

static void keep_from_rising(const struct fader *fader, struct levels *goal, size_t output)
{
    const double cued = fader->cued.of[output];
    goal->of[output] = copysign(fmin(fabs(cued), fabs(goal->of[output])), cued);
}

/* A level that was meant for a higher edge waits until that has taken over. */
static void cue_goal(struct fader *fader, struct levels *goal)
{
    for (size_t c = 0; c < goal->channels; c++) {
        if (is_exposed(fader, c))
            keep_from_rising(fader, goal, c);
    }
    const bool new_voice = !is_newest(fader);
    if (new_voice) {
        fader->takes = fader->voice ? fader->takes + 1 : 0;
        voice_release(fader->voice);
        struct error error; /* only convolution can fail, and the daemon refuses that */
        fader->voice = voice_new(fader->recipe, random_resolve(fader->seed), fader->takes, &error);
    }
    cue_levels(fader, goal, new_voice);
}

/* While links come and go, the sound may only fall: a port on its way out must not get more. */
static void cue_falls_only(struct fader *fader, struct levels *goal)
{
    for (size_t c = 0; c < goal->channels; c++)
        keep_from_rising(fader, goal, c);
    cue_levels(fader, goal, false);
}

static bool has_new_listener(const struct fader *fader)
{
    bool found = false;
    for (size_t c = 0; c < fader->wanted.channels; c++)
        found |= fader->trails[c].has_new_listener;
    return found;
}

static bool has_old_edge(const struct fader *fader)
{
    bool found = false;
    for (size_t c = 0; c < fader->wanted.channels; c++)
        found |= fader->trails[c].has_old_edge;
    return found;
}

/* One change is followed at a time, so that a stream of them cannot put all off for ever. */
static void note_caught_up(struct fader *fader)
{
    for (size_t c = 0; c < fader->wanted.channels; c++)
        fader->trails[c].has_new_listener = false;
    if (fader->heard != fader->sent)
        return;
    const struct mixer_report report = mixer_report(fader->mixer);
    fader->sent = fader->asked;
    fader->sent_cue = report.cues_sent;
    if (report.cues_taken == report.cues_sent)
        fader->heard = fader->sent;
}

double fader_step(struct fader *fader, bool may_sound, double now)
{
    const struct server_view *view = fader->view;
    follow_mixer(fader, now);
    follow_survey(fader);
    if (!view_has_cycles(view))
        return HUGE_VAL;
    struct levels goal = fader->wanted;
    levels_limit(&goal, fader->recipe, fader->max_level_dbfs, &view->survey);
    const bool audible = may_sound && fader->recipe->rate_hz == view->rate_hz;
    if (fader->voice && (!audible || must_pass_through_silence(fader, &goal)))
        fader_silence(fader, LONGEST_STOP_SECONDS, now);
    const bool draining = !fader->voice && !mixer_report(fader->mixer).silent;
    const bool surveyed = view->survey.order == view->wiring_ordered;
    const bool wired = surveyed && view->survey.settled;
    if (surveyed && !draining)
        fader->permitted = view->survey.proposal;
    if (fader->voice && !wired)
        cue_falls_only(fader, &goal);
    else if (audible && wired && !draining)
        cue_goal(fader, &goal);
    if (wired && !(draining && (audible || has_new_listener(fader))))
        note_caught_up(fader);
    const bool awaited = audible || fader->permitted != view->survey.proposal;
    return (draining && awaited) || has_old_edge(fader) ? now + AUDIO_POLL_SECONDS : fader->cut_at;
}

struct fader_report fader_report(const struct fader *fader)
{
    const struct mixer_report report = mixer_report(fader->mixer);
    const bool running = view_has_cycles(fader->view);
    return (struct fader_report){
        .sounding = running && report.sounding,
        .quiet = !fader->voice && (report.silent || !running),
        .permitted = fader->permitted,
        .asked = fader->asked,
        .heard = fader->heard,
    };
}

struct reduction fader_reduction(const struct fader *fader)
{
    struct levels levels = fader->wanted;
    return levels_limit(&levels, fader->recipe, fader->max_level_dbfs, &fader->view->survey);
}
