#include "analysis/meter/design.h"

#include "analysis/meter/peak.h"
#include "base/memory.h"
#include "design/curves.h"
#include "design/filter.h"
#include "design/fit.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { BAND_ORDER = 3, HALVING_ORDER = 6, BAND_OF_1_KHZ = 17 };

static const double fast_seconds = 0.125;
static const double slow_seconds = 1;
static const double weighting_error_db = 0.005;
static const double band_error_db = 0.1;

/* A band runs at the lowest rate that is this many times its upper edge. */
static const double band_headroom = 3.9;

/* As a share of the rate before halving. What would fold into a band is 70 dB down or more. */
static const double halving_corner = 0.175;

double meter_band_hz(size_t band)
{
    return REFERENCE_HZ * pow(10, ((double)band - BAND_OF_1_KHZ) / 10);
}

static double upper_edge_hz(size_t band)
{
    return meter_band_hz(band) * pow(10, 0.05);
}

static bool has_headroom(size_t band, double rate_hz)
{
    return band_headroom * upper_edge_hz(band) <= rate_hz;
}

/* The ratio of the squared magnitude that is wanted to the one that `digital` has. */
static double lack(const struct zpk *analog, const struct zpk *digital, double hz, double rate_hz)
{
    return analog_power(analog, hz) / digital_power(digital, 2 * M_PI * hz / rate_hz);
}

static struct zpk weighting_filter(enum signal signal, double rate_hz)
{
    struct zpk analog;
    curve_standard(signal, &analog);
    struct zpk digital =
        mapping_fitted(&analog, rate_hz, BAND_BOTTOM_HZ, BAND_BOTTOM_HZ / 2, weighting_error_db);
    digital.gain *= sqrt(lack(&analog, &digital, REFERENCE_HZ, rate_hz));
    return digital;
}

/*
 * The matched-Z transform tilts a band, passes too much near half the rate, and leaves one zero of
 * each section unused. The first goes to half the rate. The others have the squared magnitude
 * 1 - k sin²(ω/2), and k is solved for to bring both edges to one level.
 */
static void level_edges(struct zpk *digital, const struct zpk *analog, size_t band, double rate_hz)
{
    roots_add(&digital->zeros, -1);
    const double high_hz = upper_edge_hz(band);
    const double low_hz = pow(meter_band_hz(band), 2) / high_hz;
    const double tilt =
        pow(lack(analog, digital, high_hz, rate_hz) / lack(analog, digital, low_hz, rate_hz),
            1.0 / (BAND_ORDER - 1));
    const double k = (1 - tilt) / (pow(sin(M_PI * high_hz / rate_hz), 2) -
                                   tilt * pow(sin(M_PI * low_hz / rate_hz), 2));
    for (size_t i = 1; i < BAND_ORDER; i++)
        roots_add(&digital->zeros, (sqrt(1 - k) - 1) / (sqrt(1 - k) + 1));
}

static double wanted_power(const void *analog_in_radians, double omega)
{
    return analog_power(analog_in_radians, omega);
}

/* The mask holds beyond BAND_TOP, so this fit goes closer to half the rate than a signal's. */
static void fit_band(struct zpk *digital, double centre_omega)
{
    const struct zpk analog = curve_band(centre_omega, 3, BAND_ORDER);
    fit_correct(digital, &(struct fit_goal){wanted_power, &analog, centre_omega / 8, 0.97 * M_PI,
                                            band_error_db, MAX_FIT_ORDER});
}

static struct zpk band_filter(size_t band, double rate_hz)
{
    const double centre_hz = meter_band_hz(band);
    const struct zpk analog = curve_band(centre_hz, 3, BAND_ORDER);
    struct zpk digital = mapping_skeleton(&analog, rate_hz);
    if (has_headroom(band, rate_hz))
        level_edges(&digital, &analog, band, rate_hz);
    else
        fit_band(&digital, 2 * M_PI * centre_hz / rate_hz);
    digital.gain *= sqrt(lack(&analog, &digital, centre_hz, rate_hz));
    return digital;
}

/* A Butterworth low-pass by the bilinear transform, whose zeros lie where aliases come from. */
static struct zpk halving_filter(void)
{
    const struct zpk analog = curve_lowpass(tan(M_PI * halving_corner) / M_PI, HALVING_ORDER);
    struct shape shape = {0};
    struct error never;
    mapping_apply(&shape, &analog, MAPPING_BILINEAR, 1, 0, &never);
    return shape.zpk;
}

static void set_lane(struct meter_bank *bank, size_t lane, enum track track, struct zpk digital)
{
    struct cascade cascade;
    filter_cascade(&(struct filter){.shape.zpk = digital}, true, &cascade);
    assert(cascade.count <= LANE_SECTIONS);
    for (size_t i = 0; i < cascade.count; i++) {
        struct lane_section *section = &bank->filters.sections[i];
        double coefficients[6];
        cascade.sections[i].gain = 1;
        section_coefficients(&cascade.sections[i], coefficients);
        section->b1[lane] = coefficients[1];
        section->b2[lane] = coefficients[2];
        section->a1[lane] = coefficients[4];
        section->a2[lane] = coefficients[5];
        if (coefficients[1] != 0 || coefficients[2] != 0)
            bank->filters.zeros_count = size_max(bank->filters.zeros_count, i + 1);
    }
    bank->filters.gain[lane] = digital.gain;
    bank->filters.section_count = size_max(bank->filters.section_count, cascade.count);
    bank->tracks[lane] = track;
}

static struct meter_bank *add_bank(struct meter_design *design, double rate_hz)
{
    assert(design->bank_count < MAX_BANKS);
    struct meter_bank *bank = &design->banks[design->bank_count++];
    bank->rate_hz = rate_hz;
    bank->filters.slow_step = -expm1(-1 / (slow_seconds * rate_hz));
    for (size_t lane = 0; lane < LANES; lane++)
        bank->tracks[lane] = TRACK_NONE;
    return bank;
}

static void add_weightings(struct meter_design *design)
{
    const double rate_hz = design->rate_hz;
    struct meter_bank *bank = add_bank(design, rate_hz);
    bank->filters.fast_step = -expm1(-1 / (fast_seconds * rate_hz));
    set_lane(bank, 3, (enum track)WEIGHTING_Z, (struct zpk){.gain = 1});
    if (rate_hz < MIN_RATE || rate_hz > MAX_RATE)
        return;
    const struct zpk c_filter = weighting_filter(SIGNAL_C_WEIGHTED, rate_hz);
    set_lane(bank, 0, TRACK_LIMIT, c_filter);
    set_lane(bank, 1, (enum track)WEIGHTING_C, c_filter);
    set_lane(bank, 2, (enum track)WEIGHTING_A, weighting_filter(SIGNAL_A_WEIGHTED, rate_hz));
}

/*
 * Adds the bands under `end` that half this rate cannot carry, from the top, and returns how many
 * remain. The low-pass for those shares the last bank.
 */
static size_t add_rate(struct meter_design *design, size_t end, double rate_hz)
{
    size_t rest = end;
    while (rest > 0 && !has_headroom(rest - 1, rate_hz / 2))
        rest--;
    for (bool last = false; !last;) {
        struct meter_bank *bank = add_bank(design, rate_hz);
        last = end - rest + (rest > 0) <= LANES;
        bank->halves = last && rest > 0;
        if (bank->halves)
            set_lane(bank, 0, TRACK_NONE, halving_filter());
        for (size_t lane = bank->halves; lane < LANES && end > rest; lane++) {
            end--;
            set_lane(bank, lane, (enum track)(TRACK_FIRST_BAND + end), band_filter(end, rate_hz));
        }
    }
    return rest;
}

static size_t count_bands(double rate_hz)
{
    size_t count = 0;
    while (rate_hz <= MAX_RATE && count < METER_BANDS && meter_band_hz(count) <= BAND_TOP * rate_hz)
        count++;
    return count;
}

static void describe_omission(struct meter_design *design, bool with_bands)
{
    const double rate_hz = design->rate_hz;
    const size_t bands = count_bands(rate_hz);
    char levels[64] = "the A and C levels are left out";
    char thirds[64] = "";
    if (bands == METER_BANDS)
        return;
    if (design->measured[WEIGHTING_C])
        snprintf(levels, sizeof levels, "the A and C weightings hold only up to %.0f Hz",
                 floor(BAND_TOP * rate_hz));
    if (with_bands && bands > 0)
        snprintf(thirds, sizeof thirds, ", and the top %zu of the %d bands cannot be measured",
                 METER_BANDS - bands, METER_BANDS);
    else if (with_bands)
        snprintf(thirds, sizeof thirds, ", and no band can be measured");
    snprintf(design->omissions[with_bands], OMISSION_BYTES, "at a rate of %.10g Hz %s%s", rate_hz,
             levels, thirds);
}

struct meter_design *meter_design_new(double rate_hz, const struct kernel *kernel)
{
    struct meter_design *design = memory_new(1, sizeof *design);
    design->kernel = kernel;
    design->rate_hz = rate_hz;
    add_weightings(design);
    size_t bands = count_bands(rate_hz);
    for (int halvings = 0; bands > 0; halvings++)
        bands = add_rate(design, bands, ldexp(rate_hz, -halvings));
    for (size_t i = 0; i < design->bank_count * LANES; i++)
        design->measured[design->banks[i / LANES].tracks[i % LANES]] = true;
    peak_design(design->midpoint_taps);
    describe_omission(design, false);
    describe_omission(design, true);
    return design;
}

void meter_design_free(struct meter_design *design)
{
    free(design);
}

double meter_design_rate_hz(const struct meter_design *design)
{
    return design->rate_hz;
}

const char *meter_design_omission(const struct meter_design *design, bool with_bands)
{
    return *design->omissions[with_bands] ? design->omissions[with_bands] : NULL;
}
