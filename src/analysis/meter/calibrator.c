/*
 * Each quarter of a second is taken apart on its own, so that a gap spoils only one. Its spectrum
 * gives the tone's frequency, its power and what else there is; short windows show if it wavers.
 */
#include "analysis/meter/calibrator.h"

#include "analysis/meter/meter.h"
#include "base/memory.h"
#include "design/zpk.h"
#include "engine/transform.h"

#include <math.h>
#include <stdlib.h>

enum { SEGMENTS = 8, LOBE_BINS = 4, GLIMPSES_PER_SEGMENT = 5 };

static const double segment_seconds = 0.25;
static const double nominal_hz[] = {1000, 250};
static const double frequency_tolerance = 0.04;
static const double least_level_dbfs = -100;
static const double least_purity_db = 20;
static const double most_waver_db = 0.3;
static const double most_drift = 0.005; /* of the frequency */

struct range {
    double low, high;
};

struct calibrator {
    double rate_hz;
    struct transform transform;
    double *window;
    double *glimpse_window;
    size_t glimpse_frames;
    float *segment;
    size_t filled;
    size_t segment_count;
    bool clipped;
    /* Sums over the segments; the powers are mean squares. */
    double tone_power, other_power, frequency_hz;
    struct range frequencies_hz, amplitudes;
};

/* Blackman and Harris's four terms, scaled to a mean square of 1. */
static double *window_new(size_t length)
{
    double *window = memory_new(length, sizeof *window);
    double sum = 0;
    for (size_t i = 0; i < length; i++) {
        const double x = 2 * M_PI * ((double)i + 0.5) / (double)length;
        window[i] = 0.35875 - 0.48829 * cos(x) + 0.14128 * cos(2 * x) - 0.01168 * cos(3 * x);
        sum += window[i] * window[i];
    }
    for (size_t i = 0; i < length; i++)
        window[i] *= sqrt((double)length / sum);
    return window;
}

struct calibrator *calibrator_new(double rate_hz, struct error *error)
{
    if (!(rate_hz >= MIN_RATE && rate_hz <= MAX_RATE)) {
        error_set(error, ERROR_REFUSED, "a calibrator needs a rate from %d to %d Hz, not %g",
                  MIN_RATE, MAX_RATE, rate_hz);
        return NULL;
    }
    const size_t length = (size_t)(segment_seconds * rate_hz);
    struct transform transform;
    if (!transform_init(&transform, length, error))
        return NULL;
    struct calibrator *calibrator = memory_new(1, sizeof *calibrator);
    *calibrator = (struct calibrator){
        .rate_hz = rate_hz,
        .transform = transform,
        .window = window_new(length),
        .glimpse_window = window_new(length / GLIMPSES_PER_SEGMENT),
        .glimpse_frames = length / GLIMPSES_PER_SEGMENT,
        .segment = memory_new(length, sizeof(float)),
        .frequencies_hz.low = HUGE_VAL,
        .amplitudes.low = HUGE_VAL,
    };
    return calibrator;
}

void calibrator_free(struct calibrator *calibrator)
{
    if (!calibrator)
        return;
    transform_free(&calibrator->transform);
    free(calibrator->window);
    free(calibrator->glimpse_window);
    free(calibrator->segment);
    free(calibrator);
}

static void range_add(struct range *range, double value)
{
    *range = (struct range){fmin(range->low, value), fmax(range->high, value)};
}

/* Returns the frequency of the strongest tone. The bins under 20 Hz hold only DC and rumble. */
static double add_spectrum(struct calibrator *calibrator)
{
    const struct transform *transform = &calibrator->transform;
    for (size_t i = 0; i < transform->length; i++)
        transform->samples[i] = calibrator->window[i] * (double)calibrator->segment[i];
    fftw_execute(transform->forward);
    const size_t first = (size_t)(BAND_BOTTOM_HZ * segment_seconds);
    size_t top = first;
    for (size_t bin = first; bin < transform->bin_count; bin++) {
        if (squared_magnitude(transform->bins[bin]) > squared_magnitude(transform->bins[top]))
            top = bin;
    }
    const double length = (double)transform->length;
    double tone = 0;
    double moment = 0;
    for (size_t bin = first; bin < transform->bin_count; bin++) {
        const double power = 2 * squared_magnitude(transform->bins[bin]) / (length * length);
        if (bin + LOBE_BINS < top || bin > top + LOBE_BINS) {
            calibrator->other_power += power;
        } else {
            tone += power;
            moment += power * (double)bin;
        }
    }
    calibrator->tone_power += tone;
    return tone > 0 ? moment / tone * calibrator->rate_hz / length : 0;
}

/* The tone's amplitude, times a constant, in short windows that overlap by half. */
static void add_glimpses(struct calibrator *calibrator, double hz)
{
    const size_t frames = calibrator->glimpse_frames;
    const double complex turn = cexp(complex_of(0, 2 * M_PI * hz / calibrator->rate_hz));
    for (size_t start = 0; start + frames <= calibrator->transform.length; start += frames / 2) {
        double complex sum = 0;
        for (size_t i = 0; i < frames; i++)
            sum =
                sum * turn + calibrator->glimpse_window[i] * (double)calibrator->segment[start + i];
        range_add(&calibrator->amplitudes, cabs(sum));
    }
}

bool calibrator_feed(struct calibrator *calibrator, const float *samples, size_t count)
{
    for (size_t i = 0; i < count && calibrator->segment_count < SEGMENTS; i++) {
        calibrator->clipped |= !(fabsf(samples[i]) < METER_CLIPPING);
        calibrator->segment[calibrator->filled++] = isfinite(samples[i]) ? samples[i] : 0;
        if (calibrator->filled < calibrator->transform.length)
            continue;
        const double hz = add_spectrum(calibrator);
        add_glimpses(calibrator, hz);
        range_add(&calibrator->frequencies_hz, hz);
        calibrator->frequency_hz += hz;
        calibrator->segment_count++;
        calibrator->filled = 0;
    }
    return calibrator->segment_count == SEGMENTS;
}

void calibrator_gap(struct calibrator *calibrator)
{
    calibrator->filled = 0;
}

static bool is_nominal(double hz)
{
    for (size_t i = 0; i < COUNT(nominal_hz); i++) {
        if (fabs(hz / nominal_hz[i] - 1) <= frequency_tolerance)
            return true;
    }
    return false;
}

static bool check_heard(const struct calibrator *calibrator, struct error *error)
{
    const double all_power = (calibrator->tone_power + calibrator->other_power) / SEGMENTS;
    if (calibrator->segment_count < SEGMENTS)
        return FAIL(error, ERROR_REFUSED, "heard less than the %g s that a calibration takes",
                    SEGMENTS * segment_seconds);
    if (calibrator->clipped)
        return FAIL(error, ERROR_REFUSED, "the signal clips; lower the preamplifier's gain");
    if (10 * log10(2 * all_power) < least_level_dbfs)
        return FAIL(error, ERROR_REFUSED,
                    "it is silent, or under %g dBFS; check the microphone, its power and its cable",
                    least_level_dbfs);
    if (calibrator->tone_power < calibrator->other_power)
        return FAIL(
            error, ERROR_REFUSED,
            "heard no single tone, only other sound at %.1f dBFS; switch the calibrator on, "
            "and seat the microphone in it",
            10 * log10(2 * all_power));
    return true;
}

static bool check_tone(const struct calibrator *calibrator, double hz, struct error *error)
{
    const struct range *frequencies = &calibrator->frequencies_hz;
    const double waver_db = 20 * log10(calibrator->amplitudes.high / calibrator->amplitudes.low);
    const double purity_db = 10 * log10(calibrator->tone_power / calibrator->other_power);
    const bool drifts = frequencies->high - frequencies->low > most_drift * hz;
    if (!drifts && !is_nominal(hz))
        return FAIL(error, ERROR_REFUSED, "the tone is at %.0f Hz, not near 1 kHz or 250 Hz", hz);
    if (waver_db > least_purity_db)
        return FAIL(
            error, ERROR_REFUSED,
            "the tone is not steady: it starts, stops or breaks; let the calibrator settle");
    if (drifts)
        return FAIL(error, ERROR_REFUSED, "the tone is not steady: it moves from %.0f to %.0f Hz",
                    frequencies->low, frequencies->high);
    if (purity_db < least_purity_db)
        return FAIL(
            error, ERROR_REFUSED,
            "the tone is only %.1f dB above noise, distortion or other tones, and needs %g; "
            "check the calibrator's seal, and the gain",
            floor(10 * purity_db) / 10, least_purity_db);
    if (waver_db > most_waver_db)
        return FAIL(error, ERROR_REFUSED,
                    "the tone is not steady: its level moves by %.2f dB, and %g is the most; let "
                    "the calibrator settle, and keep it still",
                    waver_db, most_waver_db);
    return true;
}

bool calibrator_result(const struct calibrator *calibrator, struct calibrator_tone *tone,
                       struct error *error)
{
    const double hz = calibrator->frequency_hz / SEGMENTS;
    if (!check_heard(calibrator, error) || !check_tone(calibrator, hz, error))
        return false;
    *tone = (struct calibrator_tone){10 * log10(2 * calibrator->tone_power / SEGMENTS), hz};
    return true;
}
