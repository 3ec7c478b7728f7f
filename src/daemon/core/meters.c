#include "daemon/core/meters.h"

#include "base/clock.h"
#include "base/memory.h"
#include "daemon/os/thread.h"

#include <math.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

/* A few long bursts of vector work cost less than many short ones. */
static const double poll_seconds = 0.045;
static const double hurried_poll_seconds = 0.01;
static const double reading_seconds = 0.03;

/* A server that freewheels fills the ring far sooner. */
static const double shortest_poll_seconds = 0.0002;

enum { BLOCK_FRAMES = 4096 };

/*
 * Orders are positions plus 1, so that 0 is none. Each is carried out at its very frame, and until
 * then the control thread shows what it will lead to.
 */
struct orders {
    _Atomic uint64_t resets[MAX_INPUTS];
    _Atomic uint64_t renewals[MAX_INPUTS]; /* resets that forget the present levels too */
    _Atomic uint64_t restarts[MAX_INPUTS];
    _Atomic uint64_t unplugged; /* a bit for each input that has lost its source */
    _Atomic size_t period_frames;
    _Atomic bool hurry;
    sem_t wake; /* ends a sleep that began before the hurry */
};

struct readings {
    uint64_t resets[MAX_INPUTS]; /* the latest that are carried out */
    char omission[OMISSION_BYTES];
    struct input_reading of[MAX_INPUTS];
};

struct ears {
    uint64_t position; /* that they have heard up to */
    uint64_t restarts[MAX_INPUTS];
    struct ear of[MAX_INPUTS];
};

struct meters {
    struct taps *taps;
    size_t inputs;
    const struct kernel *kernel;
    struct orders orders;

    /* The control thread only tries this lock. */
    pthread_mutex_t lock;
    struct readings shared_readings;
    struct ears shared_ears;

    /* The control thread's. */
    struct readings readings;
    struct ears ears;
    uint64_t feeders[MAX_INPUTS];
    uint64_t were_linked; /* since they got their sources; a bit for each input, like the next */
    uint64_t moving;

    /* The meter thread's. */
    struct tap *tap;
    struct meter_design *design; /* NULL until the first block */
    struct meter *of[MAX_INPUTS];
    uint64_t renewals[MAX_INPUTS];
    struct readings fresh;
};

static void follow_rate(struct meters *meters, const struct tap_block *block)
{
    struct meter_design *old = meters->design;
    const bool same = old && meter_design_rate_hz(old) == block->rate_hz;
    if (!same)
        meters->design = meter_design_new(block->rate_hz, meters->kernel);
    for (size_t i = 0; i < meters->inputs; i++) {
        if (!old)
            meters->of[i] = meter_new(meters->design, true);
        else if (!same)
            meter_move(meters->of[i], meters->design);
        else if (block->joint)
            meter_gap(meters->of[i]);
    }
    if (old && !same)
        meter_design_free(old);
}

/* Ends the block where a reset is due, or carries out one that is due at its start. */
static void follow_reset(struct meters *meters, size_t input, struct tap_block *block)
{
    const uint64_t order = meters->orders.resets[input];
    struct input_reading *reading = &meters->fresh.of[input];
    reading->lost += block->lost;
    if (order == meters->fresh.resets[input])
        return;
    if (order - 1 > block->position) {
        block->frames = size_min(block->frames, (size_t)(order - 1 - block->position));
        return;
    }
    const uint64_t renewal = meters->orders.renewals[input];
    if (renewal != meters->renewals[input]) {
        meter_free(meters->of[input]);
        meters->of[input] = meter_new(meters->design, true);
    }
    meter_reset(meters->of[input]);
    meters->renewals[input] = renewal;
    meters->fresh.resets[input] = order;
    reading->lost = order - 1 < block->position ? block->lost : 0;
}

/* The zeros of an input that has lost its source are a gap, and no measurement. */
static struct meter_block feed(struct meters *meters, size_t input, size_t frames, bool all_zeros)
{
    struct input_reading *reading = &meters->fresh.of[input];
    reading->unplugged = all_zeros && meters->orders.unplugged >> input & 1;
    if (!reading->unplugged)
        return meter_feed(meters->of[input], tap_samples(meters->tap, input), frames);
    meter_gap(meters->of[input]);
    reading->lost += size_max(1, frames / size_max(1, meters->orders.period_frames));
    return (struct meter_block){-HUGE_VAL, false};
}

static size_t count_zeros_at_end(const float *samples, size_t count)
{
    size_t zeros = 0;
    while (zeros < count && samples[count - 1 - zeros] == 0)
        zeros++;
    return zeros;
}

static void update_ear(struct meters *meters, size_t input, const struct tap_block *block,
                       struct meter_block heard, size_t zeros)
{
    struct ear *ear = &meters->shared_ears.of[input];
    const uint64_t order = meters->orders.restarts[input];
    if (order != meters->shared_ears.restarts[input] && order - 1 <= block->position) {
        meters->shared_ears.restarts[input] = order;
        ear->has_heard = false;
        ear->zero_seconds = 0;
    }
    ear->level_dbfs = heard.c_fast_max_dbfs;
    ear->clipping = heard.clipped;
    ear->most_dbfs = fmax(ear->most_dbfs, heard.c_fast_max_dbfs);
    ear->clipped |= heard.clipped;
    ear->has_heard |= zeros < block->frames;
    ear->zero_seconds =
        (zeros < block->frames ? 0 : ear->zero_seconds) + (double)zeros / block->rate_hz;
}

static void measure(struct meters *meters, struct tap_block *block)
{
    struct meter_block heard[MAX_INPUTS];
    size_t zeros[MAX_INPUTS];
    const size_t inputs = meters->inputs;
    follow_rate(meters, block);
    for (size_t i = 0; i < inputs; i++)
        follow_reset(meters, i, block);
    for (size_t i = 0; i < inputs; i++) {
        zeros[i] = count_zeros_at_end(tap_samples(meters->tap, i), block->frames);
        heard[i] = feed(meters, i, block->frames, zeros[i] == block->frames);
    }
    tap_advance(meters->tap, block);
    pthread_mutex_lock(&meters->lock);
    for (size_t i = 0; i < inputs; i++)
        update_ear(meters, i, block, heard[i], zeros[i]);
    meters->shared_ears.position = block->position + block->frames;
    pthread_mutex_unlock(&meters->lock);
}

static void copy_readings(struct readings *to, const struct readings *from, size_t inputs)
{
    memcpy(to, from, offsetof(struct readings, of) + inputs * sizeof *from->of);
}

static void publish_readings(struct meters *meters)
{
    const char *omission = meter_design_omission(meters->design, true);
    snprintf(meters->fresh.omission, OMISSION_BYTES, "%s", omission ? omission : "");
    for (size_t i = 0; i < meters->inputs; i++)
        meter_read(meters->of[i], &meters->fresh.of[i].levels);
    pthread_mutex_lock(&meters->lock);
    copy_readings(&meters->shared_readings, &meters->fresh, meters->inputs);
    pthread_mutex_unlock(&meters->lock);
}

/* The audio thread makes no system call, so this one polls. */
static void *run(void *argument)
{
    struct meters *meters = argument;
    double read_at = 0;
    double sleep_seconds = poll_seconds;
    bool unread = false;
    for (;;) {
        size_t frames = 0;
        struct tap_block block;
        for (; frames < TAP_FRAMES && tap_peek(meters->tap, BLOCK_FRAMES, &block);
             frames += block.frames)
            measure(meters, &block);
        unread |= frames > 0;
        if (unread && clock_seconds() >= read_at + reading_seconds) {
            publish_readings(meters);
            read_at = clock_seconds();
            unread = false;
        }
        const double longest = meters->orders.hurry ? hurried_poll_seconds : poll_seconds;
        sleep_seconds =
            frames > TAP_FRAMES / 4 ? shortest_poll_seconds : fmin(1.5 * sleep_seconds, longest);
        const struct timespec deadline = clock_span(clock_seconds() + sleep_seconds);
        sem_clockwait(&meters->orders.wake, CLOCK_MONOTONIC, &deadline);
    }
    return NULL;
}

static void clear_totals(struct meter_reading *reading)
{
    for (size_t w = 0; w < WEIGHTING_COUNT; w++)
        reading->leq_dbfs[w] = reading->fast_max_dbfs[w] = reading->slow_max_dbfs[w] = -HUGE_VAL;
    for (size_t band = 0; band < METER_BANDS; band++)
        reading->bands_leq_dbfs[band] = -HUGE_VAL;
    reading->c_peak_dbfs = -HUGE_VAL;
    reading->clipped = 0;
    reading->seconds = 0;
}

static struct meter_reading silent_reading(void)
{
    struct meter_reading reading;
    for (size_t w = 0; w < WEIGHTING_COUNT; w++)
        reading.fast_dbfs[w] = reading.slow_dbfs[w] = -HUGE_VAL;
    for (size_t band = 0; band < METER_BANDS; band++)
        reading.bands_slow_dbfs[band] = -HUGE_VAL;
    clear_totals(&reading);
    return reading;
}

struct meters *meters_new(struct taps *taps, size_t inputs, const struct kernel *kernel)
{
    struct meters *meters = memory_new(1, sizeof *meters);
    size_t signals[MAX_INPUTS];
    meters->taps = taps;
    meters->inputs = inputs;
    meters->kernel = kernel;
    for (size_t i = 0; i < inputs; i++) {
        signals[i] = FIRST_INPUT + i;
        meters->readings.of[i] = meters->shared_readings.of[i] =
            (struct input_reading){.levels = silent_reading()};
        meters->ears.of[i] = meters->shared_ears.of[i] =
            (struct ear){.level_dbfs = -HUGE_VAL, .most_dbfs = -HUGE_VAL};
    }
    meters->tap = taps_open(taps, signals, inputs);
    pthread_mutex_init(&meters->lock, NULL);
    sem_init(&meters->orders.wake, 0, 0);
    pthread_detach(thread_start("meter", run, meters));
    return meters;
}

struct meters_report meters_report(struct meters *meters)
{
    struct readings *readings = &meters->readings;
    if (pthread_mutex_trylock(&meters->lock) == 0) {
        copy_readings(readings, &meters->shared_readings, meters->inputs);
        pthread_mutex_unlock(&meters->lock);
    }
    for (size_t i = 0; i < meters->inputs; i++) {
        if (readings->resets[i] == meters->orders.resets[i])
            continue;
        clear_totals(&readings->of[i].levels);
        readings->of[i].lost = 0;
    }
    return (struct meters_report){readings->of, readings->omission};
}

void meters_reset(struct meters *meters)
{
    const uint64_t order = taps_position(meters->taps) + 1;
    for (size_t i = 0; i < meters->inputs; i++)
        meters->orders.resets[i] = order;
}

void meters_expect_source(struct meters *meters, size_t input)
{
    meters->moving |= UINT64_C(1) << input;
}

void meters_hurry(struct meters *meters, bool hurry)
{
    if (!atomic_exchange(&meters->orders.hurry, hurry) && hurry)
        sem_post(&meters->orders.wake);
}

static void forget_extremes(struct ears *ears, size_t inputs)
{
    for (size_t i = 0; i < inputs; i++) {
        ears->of[i].most_dbfs = -HUGE_VAL;
        ears->of[i].clipped = false;
    }
}

static void follow_sources(struct meters *meters, const struct server_view *view, uint64_t order)
{
    const struct survey *survey = &view->survey;
    const bool rewired = survey->settled && survey->order == view->wiring_ordered;
    for (size_t i = 0; i < meters->inputs; i++) {
        if (survey->feeders[i] != meters->feeders[i])
            meters->orders.restarts[i] = order;
        meters->feeders[i] = survey->feeders[i];
        if (rewired && meters->moving >> i & 1) {
            meters->orders.renewals[i] = order;
            meters->orders.resets[i] = order;
        }
    }
    meters->were_linked = (meters->were_linked & ~meters->moving) | survey->linked_inputs;
    meters->moving = rewired ? 0 : meters->moving;
    meters->orders.period_frames = view->buffer_frames;
    meters->orders.unplugged = meters->were_linked & ~survey->linked_inputs;
}

void meters_hear(struct meters *meters, const struct server_view *view, struct hearing *hearing)
{
    struct ears *ears = &meters->ears;
    forget_extremes(ears, meters->inputs);
    if (pthread_mutex_trylock(&meters->lock) == 0) {
        *ears = meters->shared_ears;
        forget_extremes(&meters->shared_ears, meters->inputs);
        pthread_mutex_unlock(&meters->lock);
    }
    const uint64_t position = taps_position(meters->taps);
    hearing->backlog_frames = position - ears->position;
    follow_sources(meters, view, position + 1);
    for (size_t i = 0; i < meters->inputs; i++) {
        hearing->ears[i] = ears->of[i];
        if (ears->restarts[i] != meters->orders.restarts[i]) {
            hearing->ears[i].has_heard = false;
            hearing->ears[i].zero_seconds = 0;
        }
    }
}
