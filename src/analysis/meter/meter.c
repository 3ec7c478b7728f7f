#include "analysis/meter/meter.h"

#include "analysis/meter/peak.h"
#include "base/memory.h"
#include "engine/denormals.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { PIECE_FRAMES = PEAK_PIECE_FRAMES };

static const double settling_seconds = 0.1;
static const double silence_dbfs = -300;

/* What one filter has passed, in terms that hold at any rate. */
struct detector {
    double energy; /* mean square × seconds */
    double seconds;
    double slow, fast, slow_max, fast_max;
};

struct meter {
    struct lane_state states[MAX_BANKS];
    bool skips_next[MAX_BANKS]; /* for a bank that halves the rate */
    const struct meter_design *design;
    bool with_bands;
    struct detector detectors[TRACK_COUNT];
    struct peak peak;
    uint64_t clipped;
    size_t settling_frames; /* that remain after a gap */
};

struct meter *meter_new(const struct meter_design *design, bool with_bands)
{
    struct meter *meter = memory_new(1, sizeof *meter);
    meter->design = design;
    meter->with_bands = with_bands;
    return meter;
}

void meter_free(struct meter *meter)
{
    free(meter);
}

static void run_bank(struct meter *meter, size_t index, const double *in, double *out, size_t count)
{
    const struct meter_bank *bank = &meter->design->banks[index];
    struct lane_powers powers;
    for (size_t lane = 0; lane < LANES; lane++) {
        const struct detector *detector = &meter->detectors[bank->tracks[lane]];
        powers.sum[lane] = 0;
        powers.slow[lane] = detector->slow;
        powers.fast[lane] = detector->fast;
        powers.slow_max[lane] = detector->slow_max;
        powers.fast_max[lane] = detector->fast_max;
    }
    meter->design->kernel->lanes(&bank->filters, &meter->states[index], &powers, in, out, count);
    const double step_seconds = 1 / bank->rate_hz;
    for (size_t lane = 0; lane < LANES; lane++) {
        if (meter->settling_frames > 0 && bank->tracks[lane] != TRACK_LIMIT)
            continue;
        struct detector *detector = &meter->detectors[bank->tracks[lane]];
        detector->energy += powers.sum[lane] * step_seconds;
        detector->seconds += (double)count * step_seconds;
        detector->slow = powers.slow[lane];
        detector->fast = powers.fast[lane];
        detector->slow_max = powers.slow_max[lane];
        detector->fast_max = powers.fast_max[lane];
    }
}

/* Overwrites both buffers. */
static void run_bands(struct meter *meter, double *in, double *out, size_t count)
{
    for (size_t index = 1; index < meter->design->bank_count && count > 0; index++) {
        run_bank(meter, index, in, out, count);
        if (!meter->design->banks[index].halves)
            continue;
        size_t kept = 0;
        for (size_t i = meter->skips_next[index]; i < count; i += 2)
            in[kept++] = out[i];
        meter->skips_next[index] ^= count % 2;
        count = kept;
    }
}

static void feed_piece(struct meter *meter, const float *samples, size_t count)
{
    const struct meter_design *design = meter->design;
    alignas(64) double in[PIECE_FRAMES];
    alignas(64) double line[PEAK_HISTORY + PIECE_FRAMES];
    double *out = line + PEAK_HISTORY;
    meter->clipped += design->kernel->widen(in, samples, count, METER_CLIPPING);
    run_bank(meter, 0, in, out, count);
    const double largest = meter->peak.largest;
    peak_add(&meter->peak, design->kernel, design->midpoint_taps, out, count);
    if (meter->with_bands)
        run_bands(meter, in, out, count);
    if (meter->settling_frames > 0) {
        meter->peak.largest = largest;
        meter->settling_frames -= count;
    }
}

/* NAN stays. */
static double audible_dbfs(double mean_square)
{
    const double dbfs = 10 * log10(2 * mean_square);
    return dbfs < silence_dbfs ? -HUGE_VAL : dbfs;
}

static double track_dbfs(const struct meter *meter, size_t track, double mean_square)
{
    const bool band = track >= TRACK_FIRST_BAND && track < TRACK_FIRST_BAND + METER_BANDS;
    const bool measured = meter->design->measured[track] && (meter->with_bands || !band);
    return measured ? audible_dbfs(mean_square) : (double)NAN;
}

struct meter_block meter_feed(struct meter *meter, const float *samples, size_t count)
{
    const uint64_t mode = denormals_flush();
    const uint64_t clipped = meter->clipped;
    struct detector *limit = &meter->detectors[TRACK_LIMIT];
    limit->fast_max = 0;
    for (size_t done = 0, piece = 0; done < count; done += piece) {
        piece = size_min(count - done, PIECE_FRAMES);
        if (meter->settling_frames > 0)
            piece = size_min(piece, meter->settling_frames);
        feed_piece(meter, samples + done, piece);
    }
    float_mode_set(mode);
    return (struct meter_block){track_dbfs(meter, TRACK_LIMIT, limit->fast_max),
                                meter->clipped != clipped};
}

static double leq_dbfs(const struct meter *meter, size_t track)
{
    const struct detector *detector = &meter->detectors[track];
    return track_dbfs(meter, track,
                      detector->seconds > 0 ? detector->energy / detector->seconds : 0);
}

void meter_read(const struct meter *meter, struct meter_reading *reading)
{
    for (size_t w = 0; w < WEIGHTING_COUNT; w++) {
        const struct detector *detector = &meter->detectors[w];
        reading->fast_dbfs[w] = track_dbfs(meter, w, detector->fast);
        reading->slow_dbfs[w] = track_dbfs(meter, w, detector->slow);
        reading->leq_dbfs[w] = leq_dbfs(meter, w);
        reading->fast_max_dbfs[w] = track_dbfs(meter, w, detector->fast_max);
        reading->slow_max_dbfs[w] = track_dbfs(meter, w, detector->slow_max);
    }
    for (size_t band = 0; band < METER_BANDS; band++) {
        const size_t track = TRACK_FIRST_BAND + band;
        reading->bands_slow_dbfs[band] = track_dbfs(meter, track, meter->detectors[track].slow);
        reading->bands_leq_dbfs[band] = leq_dbfs(meter, track);
    }
    reading->seconds = meter->detectors[WEIGHTING_Z].seconds;
    const bool counting = meter->settling_frames == 0 && reading->seconds > 0;
    const double peak = counting ? peak_result(&meter->peak) : meter->peak.largest;
    reading->c_peak_dbfs = track_dbfs(meter, WEIGHTING_C, peak * peak / 2);
    reading->clipped = meter->clipped;
}

void meter_reset(struct meter *meter)
{
    for (struct detector *one = meter->detectors; one < meter->detectors + TRACK_COUNT; one++)
        *one = (struct detector){.slow = one->slow, .fast = one->fast};
    meter->peak.largest = 0;
    meter->clipped = 0;
}

void meter_gap(struct meter *meter)
{
    if (meter->settling_frames == 0 && meter->detectors[WEIGHTING_Z].seconds > 0)
        meter->peak.largest = peak_result(&meter->peak);
    meter->settling_frames = (size_t)fmin(ceil(settling_seconds * meter->design->rate_hz), 1e9);
}

void meter_move(struct meter *meter, const struct meter_design *design)
{
    meter->design = design;
    memset(meter->states, 0, sizeof meter->states);
    meter_gap(meter);
}
