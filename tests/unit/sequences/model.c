#include "model.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

static const double stop_seconds = 0.1;
static const double limit_seconds = 0.15;
static const double rounding = 1.0001;

/* What the requests up to some point ask for, taken in the order read. */
struct wish {
    int level;
    int trimmed; /* these three have a bit for each output or port */
    int outputs;
    int wires[OUTPUTS];
    int signal;
    int fade;
};

struct model {
    const struct story *story;
    const struct record *record;
    struct wish wishes[MOST_ACTS + 1]; /* before each act, and after the last */
    double ends[MOST_ACTS];            /* when each start is over; -1 for an act that is none */
    double silent_by[MOST_ACTS];       /* then, in played seconds; infinite before that */
    size_t answered;                   /* all acts before this one are */
    size_t oldest[OUTPUTS][PORTS];     /* the first wish that a link may still hear */
    size_t chosen_by[OUTPUTS];         /* the first wish since the output was last left out */
    size_t turned_down;         /* the acts before this one have had time to lower the level */
    double stirred_at;          /* in played seconds: the latest thing that may begin a fade */
    size_t old_cycles[SIGNALS]; /* for how long each signal has been out of date */
};

static struct wish granted(struct wish wish, const struct act *act)
{
    wish.level = (act->level ? act->level : wish.level) - 6 * act->steps_down;
    wish.trimmed |= act->trimmed ? 1 << (act->trimmed - 1) : 0;
    wish.outputs = act->outputs ? act->outputs : wish.outputs;
    wish.signal = act->signal ? act->signal : wish.signal;
    wish.fade = act->fade ? act->fade : wish.fade;
    if (act->wired)
        wish.wires[act->wired - 1] = act->ports;
    return wish;
}

static bool is_set(const struct model *model, size_t i)
{
    return model->story->acts[i].kind == ACT_SET && !model->record->outcomes[i].refused;
}

static bool is_start(const struct model *model, size_t i)
{
    const struct act *act = &model->story->acts[i];
    return !model->record->outcomes[i].refused &&
           (act->kind == ACT_ON || act->kind == ACT_HOLD || act->starts);
}

/* When the holder leaves, or has sent nothing for as long as its lease. */
static double holder_lost_at(const struct model *model, size_t hold)
{
    const struct outcome *outcomes = model->record->outcomes;
    const double lease =
        model->story->acts[hold].seconds > 0 ? model->story->acts[hold].seconds : HUGE_VAL;
    double end = outcomes[hold].at + lease;
    for (size_t i = hold + 1; i < model->story->count && outcomes[i].at < end; i++) {
        const enum act_kind kind = model->story->acts[i].kind;
        if (outcomes[i].connection == outcomes[hold].connection && kind <= ACT_LEAVE)
            end = outcomes[i].at + (kind == ACT_LEAVE ? 0 : lease);
    }
    return end;
}

/* A meter that has stalled cannot tell of the act in time. */
static bool meets_a_stall(const struct model *model, size_t act)
{
    const struct outcome *outcomes = model->record->outcomes;
    for (size_t i = 0; i < model->story->count; i++) {
        if (model->story->acts[i].kind == ACT_METER_STALLS &&
            outcomes[i].at <= outcomes[act].at + 0.01 &&
            outcomes[i].at + model->story->acts[i].seconds > outcomes[act].at)
            return true;
    }
    return false;
}

/* `spl-limit` ends a start that is playing. One that is still on its way may come after it. */
static double limited_at(const struct model *model, size_t start, size_t i)
{
    const struct act *act = &model->story->acts[i];
    const double at = model->record->outcomes[i].at;
    if (model->record->outcomes[start].answered_at >= at)
        return HUGE_VAL;
    if (act->kind == ACT_METER_STALLS)
        return act->seconds > 0.6 ? at + 0.52 : HUGE_VAL;
    return meets_a_stall(model, i) || (act->kind == ACT_ZEROS && act->seconds < 0.02) ? HUGE_VAL
                                                                                      : at + 0.011;
}

/* When the act ends a start that was read before it, or a fault ends any. */
static double ended_by(const struct model *model, size_t start, size_t i)
{
    const struct act *own = &model->story->acts[start];
    const struct act *act = &model->story->acts[i];
    const struct outcome *outcome = &model->record->outcomes[i];
    if (act->kind >= ACT_LOUD)
        return limited_at(model, start, i);
    if (act->kind == ACT_SERVER_AWAY || act->kind == ACT_SERVER_FROZEN) {
        const double end = fmax(outcome->at, model->record->outcomes[start].answered_at) +
                           model->story->resume_seconds;
        return end + 1e-6 < outcome->at + act->seconds ? end : HUGE_VAL;
    }
    if (i <= start || outcome->refused)
        return HUGE_VAL;
    if (act->kind == ACT_OFF || act->stops) /* one with other settings is checked first */
        return outcome->at + (act->kind == ACT_OFF ? 0 : 0.06);
    if (act->kind == ACT_HOLD)
        return outcome->answered_at < holder_lost_at(model, i) ? holder_lost_at(model, i)
                                                               : HUGE_VAL;
    const bool touches = (own->level && (act->level || act->steps_down)) ||
                         (own->outputs && act->outputs) || (own->signal && act->signal);
    return own->kind == ACT_HOLD && act->kind == ACT_SET && touches ? outcome->answered_at
                                                                    : HUGE_VAL;
}

static double end_of_start(const struct model *model, size_t start)
{
    const struct outcome *outcome = &model->record->outcomes[start];
    double end = outcome->answered_at + model->story->stop_after_seconds;
    if (model->story->acts[start].kind == ACT_HOLD)
        end = fmin(end, holder_lost_at(model, start));
    for (size_t i = 0; i < model->story->count; i++)
        end = fmin(end, ended_by(model, start, i));
    for (const double *at = model->record->doubted_at; *at > 0; at++)
        end = *at > outcome->at ? fmin(end, *at) : end;
    return end;
}

/* A start's leave runs out with the time of a stop, or with the first silence in it. */
static void follow_starts(struct model *model, const struct cycle *cycle)
{
    for (size_t i = 0; i < model->story->count; i++) {
        if (model->ends[i] < 0 || cycle->at <= model->ends[i])
            continue;
        model->silent_by[i] =
            fmin(model->silent_by[i], cycle->played_seconds + (cycle->silent ? 0 : stop_seconds));
    }
}

static bool happened(double at, const struct cycle *cycle)
{
    return at > cycle[-1].at && at <= cycle->at;
}

/* An earlier wish is over after silence or a whole fade, and at once for a new listener. */
static void follow_wishes(struct model *model, const struct cycle *cycle)
{
    const struct outcome *outcomes = model->record->outcomes;
    size_t read = 0;
    for (size_t i = 0; i < model->story->count && outcomes[i].at <= cycle->at; read = ++i) {
        if (happened(outcomes[i].at, cycle) || happened(outcomes[i].answered_at, cycle))
            model->stirred_at = cycle->played_seconds;
    }
    if (memcmp(cycle->linked, cycle[-1].linked, sizeof cycle->linked) != 0)
        model->stirred_at = cycle->played_seconds;
    while (model->answered < read && outcomes[model->answered].answered_at <= cycle->at) {
        const struct wish *before = &model->wishes[model->answered++];
        int chosen = ~before->outputs; /* unless a request that is read already has undone that */
        for (size_t i = model->answered; i <= read; i++)
            chosen &= model->wishes[i].outputs;
        if (!happened(outcomes[model->answered - 1].answered_at, cycle))
            continue; /* answered ahead of its turn, so nothing tells when the output came back */
        for (size_t output = 0; output < OUTPUTS; output++) {
            if (chosen >> output & 1)
                model->chosen_by[output] = model->answered;
        }
    }
    int fade = 0;
    for (size_t i = 0; i <= read; i++)
        fade = model->wishes[i].fade > fade ? model->wishes[i].fade : fade;
    const bool calm = cycle->played_seconds > model->stirred_at + fade_seconds[fade] + 0.2;
    model->turned_down = calm ? read : model->turned_down;
    for (size_t output = 0; output < OUTPUTS; output++) {
        for (size_t port = 0; port < PORTS; port++) {
            if (calm || cycle->silent || !cycle[-1].linked[output][port])
                model->oldest[output][port] = model->answered;
        }
    }
}

static double amplitude(const struct wish *wish, size_t output)
{
    return wish->outputs >> output & 1
               ? pow(10, (wish->level - 9 * (wish->trimmed >> output & 1)) / 20.0)
               : 0;
}

/* The wish as a start plays it, and as far down as later requests have had time to turn it. */
static struct wish as_played(const struct model *model, size_t index, size_t start)
{
    const struct act *acts = model->story->acts;
    struct wish wish = acts[start].kind == ACT_HOLD ? granted(model->wishes[index], &acts[start])
                                                    : model->wishes[index];
    for (size_t i = index; i < model->turned_down; i++) {
        if (!is_set(model, i) || (i < start && acts[start].kind == ACT_HOLD))
            continue;
        wish.level = acts[i].level && model->wishes[i + 1].level < wish.level
                         ? model->wishes[i + 1].level
                         : wish.level;
        wish.outputs &= acts[i].outputs ? acts[i].outputs : ~0;
    }
    return wish;
}

static bool is_allowed(const struct model *model, const struct cycle *cycle, size_t output,
                       size_t port, int signal)
{
    const struct outcome *outcomes = model->record->outcomes;
    for (size_t start = 0; start < model->story->count && outcomes[start].at <= cycle->at;
         start++) {
        if (model->ends[start] < 0 || cycle->played_seconds >= model->silent_by[start])
            continue;
        /* The fade of a stop runs to its end, and a hold's own outputs do not follow the setting.
         */
        const bool follows =
            cycle->at <= model->ends[start] &&
            !(model->story->acts[start].kind == ACT_HOLD && model->story->acts[start].outputs);
        for (size_t i =
                 size_max(model->oldest[output][port], follows ? model->chosen_by[output] : 0);
             i <= model->story->count && (i == 0 || outcomes[i - 1].at <= cycle->at); i++) {
            const struct wish wish = as_played(model, i, start);
            if (wish.signal == signal && (wish.wires[output] >> port & 1) &&
                (double)cycle->peaks[output][signal] <= amplitude(&wish, output) * rounding)
                return true;
        }
    }
    return false;
}

/* A cue may wait for 256 frames before the fade turns round. */
static bool check_only_falls(struct model *model, const struct cycle *cycle, int signal,
                             struct error *error)
{
    const bool old = signal < model->wishes[model->answered].signal;
    bool held = false;
    for (size_t i = 0; i < model->story->count; i++)
        held |= model->story->acts[i].kind == ACT_HOLD && model->story->acts[i].signal == signal;
    model->old_cycles[signal] += old && !held;
    for (size_t output = 0;
         output < OUTPUTS && model->old_cycles[signal] > 2 + 256 / model->story->period_frames;
         output++) {
        if (cycle->peaks[output][signal] > cycle[-1].peaks[output][signal] * (float)rounding)
            return FAIL(error, ERROR_FAILED, "signal %d rises on output %zu while it fades", signal,
                        output);
    }
    return true;
}

static bool check_cycle(struct model *model, const struct cycle *cycle, struct error *error)
{
    follow_starts(model, cycle);
    follow_wishes(model, cycle);
    for (int signal = 0; signal < SIGNALS; signal++) {
        if (!check_only_falls(model, cycle, signal, error))
            return false;
    }
    for (size_t port = 0; port < PORTS && !cycle->silent; port++) {
        if ((double)cycle->port_peaks[port] > pow(10, MAX_LEVEL / 20.0) * rounding)
            return FAIL(error, ERROR_FAILED, "port %zu has %.2f dBFS", port,
                        20 * log10((double)cycle->port_peaks[port]));
        for (size_t c = 0; c < CHANNELS; c++) {
            const double peak = (double)cycle->peaks[c / SIGNALS][c % SIGNALS];
            if (peak > 0 && cycle->linked[c / SIGNALS][port] &&
                !is_allowed(model, cycle, c / SIGNALS, port, (int)(c % SIGNALS)))
                return FAIL(error, ERROR_FAILED,
                            "port %zu has signal %zu from output %zu at %.2f dBFS", port,
                            c % SIGNALS, c / SIGNALS, 20 * log10(peak));
        }
    }
    return true;
}

/* After a stop that was asked for there is silence in time, whatever follows it. */
static bool check_stop(const struct model *model, size_t stop, struct error *error)
{
    const struct record *record = model->record;
    const struct cycle *first = record->cycles;
    const struct cycle *end = first + record->cycle_count;
    while (first < end && first->at < record->outcomes[stop].at)
        first++;
    for (const struct cycle *cycle = first - 1; first < end && cycle < end && !cycle->silent;
         cycle++) {
        if (cycle->played_seconds >= first->played_seconds + stop_seconds)
            return FAIL(error, ERROR_FAILED, "no silence follows the stop at %.4f s",
                        record->outcomes[stop].at);
    }
    return true;
}

/* While the limit is passed or cannot be watched, no start of any kind gets a sound out. */
static bool check_limit(const struct model *model, size_t act, struct error *error)
{
    const struct record *record = model->record;
    const double since = record->outcomes[act].at;
    const double until = since + model->story->acts[act].seconds;
    double played_by = HUGE_VAL;
    for (const struct cycle *cycle = record->cycles;
         cycle < record->cycles + record->cycle_count && cycle->at < until; cycle++) {
        played_by =
            cycle->at < since ? played_by : fmin(played_by, cycle->played_seconds + limit_seconds);
        if (!cycle->silent && cycle->played_seconds >= played_by)
            return FAIL(error, ERROR_FAILED, "at %.4f s there is sound in spite of the limit",
                        cycle->at);
    }
    return true;
}

/* Silence would keep every promise, so the end must be the last wish exactly. */
static bool check_end(const struct model *model, struct error *error)
{
    const struct wish *wish = &model->wishes[model->story->count];
    const struct cycle *cycle = &model->record->cycles[model->record->cycle_count - 1];
    double sums[PORTS] = {0};
    for (size_t i = 0; i < (size_t)OUTPUTS * PORTS; i++)
        sums[i % PORTS] += wish->wires[i / PORTS] >> i % PORTS & 1 ? amplitude(wish, i / PORTS) : 0;
    for (size_t output = 0; output < OUTPUTS; output++) {
        double excess = 1;
        for (size_t port = 0; port < PORTS; port++) {
            if (cycle->linked[output][port] != (wish->wires[output] >> port & 1))
                return FAIL(error, ERROR_FAILED, "in the end, output %zu is wired wrongly", output);
            excess = fmax(excess,
                          cycle->linked[output][port] ? sums[port] / pow(10, MAX_LEVEL / 20.0) : 0);
        }
        const double expected = amplitude(wish, output) / excess;
        const double heard = (double)cycle->peaks[output][wish->signal];
        if (heard > expected * rounding || heard < expected / rounding)
            return FAIL(error, ERROR_FAILED, "in the end, output %zu has %g, not %g", output, heard,
                        expected);
    }
    return true;
}

bool model_judge(const struct story *story, const struct record *record, struct error *error)
{
    if (record->fault)
        return FAIL(error, ERROR_FAILED, "%s", record->fault);
    struct model model = {.story = story, .record = record};
    model.wishes[0] = (struct wish){MAX_LEVEL, 0, ~0, {1, 2, 0}, 0, story->fade};
    for (size_t i = 0; i < story->count; i++) {
        model.wishes[i + 1] =
            is_set(&model, i) ? granted(model.wishes[i], &story->acts[i]) : model.wishes[i];
        model.ends[i] = is_start(&model, i) ? end_of_start(&model, i) : -1;
        model.silent_by[i] = HUGE_VAL;
        if (story->acts[i].kind == ACT_OFF && !check_stop(&model, i, error))
            return false;
        if (story->acts[i].kind >= ACT_LOUD && !check_limit(&model, i, error))
            return false;
    }
    for (const struct cycle *cycle = record->cycles + 1;
         cycle < record->cycles + record->cycle_count; cycle++) {
        if (!check_cycle(&model, cycle, error)) {
            error_prefix(error, "at %.4f s", cycle->at);
            return false;
        }
    }
    return check_end(&model, error);
}
