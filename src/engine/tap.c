#include "engine/tap.h"

#include "base/memory.h"
#include "engine/footprint.h"

#include <pthread.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_MARKS = 64 };

/* The rings lie a little apart, or those of many signals would meet in one set of the cache. */
enum { RING_STRIDE = TAP_FRAMES + 80 };

/* Where a run of samples begins. */
struct mark {
    uint64_t at; /* in frames that the tap has taken */
    struct tap_block block;
};

struct tap {
    size_t count;
    size_t *signals;
    float *rings;
    struct mark marks[MAX_MARKS];

    /* The audio thread's. */
    alignas(64) _Atomic uint64_t written;
    _Atomic uint64_t marks_written;
    struct tap_block pending; /* what the next mark has to tell */

    /* The reader's. */
    alignas(64) _Atomic uint64_t read;
    _Atomic uint64_t mark_read; /* the mark of the run that it is in */

    struct tap *next_closed;
    uint64_t closed_in; /* the pass */
};

struct taps {
    struct tap *_Atomic open[MAX_TAPS];
    _Atomic uint64_t passes; /* odd while the audio thread is in them */
    _Atomic uint64_t position;
    pthread_mutex_t lock; /* among those who open and close */
    struct tap *closed;
};

struct taps *taps_new(void)
{
    struct taps *taps = footprint_allocate(sizeof *taps);
    pthread_mutex_init(&taps->lock, NULL);
    return taps;
}

static void tap_free(struct tap *tap)
{
    free(tap->signals);
    free(tap->rings);
    free(tap);
}

static bool swap_tap(struct taps *taps, const struct tap *old, struct tap *tap)
{
    for (size_t i = 0; i < MAX_TAPS; i++) {
        if (taps->open[i] == old) {
            taps->open[i] = tap;
            return true;
        }
    }
    return false;
}

struct tap *taps_open(struct taps *taps, const size_t *signals, size_t count)
{
    struct tap *tap = memory_new(1, sizeof *tap);
    tap->count = count;
    tap->signals = memory_new(count, sizeof *signals);
    memcpy(tap->signals, signals, count * sizeof *signals);
    tap->rings = memory_new(count * RING_STRIDE, sizeof *tap->rings);
    pthread_mutex_lock(&taps->lock);
    const bool placed = swap_tap(taps, NULL, tap);
    pthread_mutex_unlock(&taps->lock);
    if (!placed)
        tap_free(tap);
    return placed ? tap : NULL;
}

void taps_close(struct taps *taps, struct tap *tap)
{
    pthread_mutex_lock(&taps->lock);
    swap_tap(taps, tap, NULL);
    tap->closed_in = taps->passes;
    tap->next_closed = taps->closed;
    taps->closed = tap;
    pthread_mutex_unlock(&taps->lock);
    taps_collect(taps);
}

void taps_collect(struct taps *taps)
{
    pthread_mutex_lock(&taps->lock);
    for (struct tap **place = &taps->closed; *place;) {
        struct tap *tap = *place;
        if (tap->closed_in % 2 == 1 && tap->closed_in == taps->passes) {
            place = &tap->next_closed;
        } else {
            *place = tap->next_closed;
            tap_free(tap);
        }
    }
    pthread_mutex_unlock(&taps->lock);
}

uint64_t taps_position(const struct taps *taps)
{
    return taps->position;
}

static void copy_cycle(struct tap *tap, float *const *signals, size_t frames)
{
    const size_t start = tap->written % TAP_FRAMES;
    const size_t before_end = size_min(frames, TAP_FRAMES - start);
    for (size_t i = 0; i < tap->count; i++) {
        float *ring = tap->rings + i * RING_STRIDE;
        const float *samples = signals[tap->signals[i]];
        memcpy(ring + start, samples, before_end * sizeof *ring);
        memcpy(ring, samples + before_end, (frames - before_end) * sizeof *ring);
    }
    tap->written += frames;
}

static void write_tap(struct tap *tap, float *const *signals, const struct tap_cycle *cycle,
                      uint64_t position)
{
    struct tap_block *pending = &tap->pending;
    const uint64_t marks = tap->marks_written;
    if (marks > 0) {
        pending->joint |= cycle->joint || cycle->rate_hz != pending->rate_hz;
        pending->lost += cycle->missed;
    }
    const bool needs_mark = marks == 0 || pending->joint;
    if (tap->written - tap->read + cycle->frames > TAP_FRAMES ||
        (needs_mark && marks - tap->mark_read == MAX_MARKS)) {
        pending->joint = true;
        pending->lost++;
        return;
    }
    if (needs_mark) {
        pending->position = position;
        pending->rate_hz = cycle->rate_hz;
        tap->marks[marks % MAX_MARKS] = (struct mark){tap->written, *pending};
        tap->marks_written = marks + 1;
        *pending = (struct tap_block){.rate_hz = cycle->rate_hz};
    }
    copy_cycle(tap, signals, cycle->frames);
}

EVERY_CYCLE bool taps_advance(struct taps *taps, size_t frames)
{
    const uint64_t position = atomic_load_explicit(&taps->position, memory_order_relaxed);
    atomic_store_explicit(&taps->position, position + frames, memory_order_release);
    bool any = false;
    for (size_t i = 0; i < MAX_TAPS; i++)
        any |= atomic_load_explicit(&taps->open[i], memory_order_relaxed) != NULL;
    return any;
}

void taps_write(struct taps *taps, float *const *signals, const struct tap_cycle *cycle)
{
    const uint64_t position = taps->position - cycle->frames;
    taps->passes++;
    for (size_t i = 0; i < MAX_TAPS; i++) {
        struct tap *tap = taps->open[i];
        if (tap)
            write_tap(tap, signals, cycle, position);
    }
    taps->passes++;
}

/* The mark of the run that the next frame is in. There must be such a frame. */
static uint64_t next_mark(const struct tap *tap)
{
    const uint64_t following = tap->mark_read + 1;
    const bool begins =
        following < tap->marks_written && tap->marks[following % MAX_MARKS].at == tap->read;
    return tap->mark_read + begins;
}

bool tap_peek(const struct tap *tap, size_t most, struct tap_block *block)
{
    const uint64_t read = tap->read;
    uint64_t end = tap->written; /* read first, so that all marks up to it show */
    if (end == read)
        return false;
    const uint64_t number = next_mark(tap);
    const struct mark *mark = &tap->marks[number % MAX_MARKS];
    if (number + 1 < tap->marks_written && tap->marks[(number + 1) % MAX_MARKS].at < end)
        end = tap->marks[(number + 1) % MAX_MARKS].at;
    *block = read == mark->at ? mark->block : (struct tap_block){.rate_hz = mark->block.rate_hz};
    block->position = mark->block.position + (read - mark->at);
    block->frames = size_min(size_min(most, (size_t)(end - read)), TAP_FRAMES - read % TAP_FRAMES);
    return true;
}

const float *tap_samples(const struct tap *tap, size_t index)
{
    return tap->rings + index * RING_STRIDE + tap->read % TAP_FRAMES;
}

void tap_advance(struct tap *tap, const struct tap_block *block)
{
    tap->mark_read = next_mark(tap);
    tap->read += block->frames;
}
