#include "design/stages.h"

#include "base/memory.h"
#include "design/numerics.h"

#include <math.h>
#include <stdlib.h>

enum { SWEEP_POINTS = 48, MAX_PROBES = SWEEP_POINTS + MAX_SECTIONS };

/* How many times larger than their sum a stage's terms may be: anywhere, and near the peak. */
static const double cancellation_limit = 1000;
static const double cancellation_limit_at_peak = 30;

/* Frequencies at which a stage's cancellation is checked. */
struct probes {
    size_t count;
    double complex z[MAX_PROBES];
    double limit[MAX_PROBES];
    double complex peak_z;
};

static void place_probes(struct probes *probes, const struct filter *filter,
                         const struct cascade *cascade)
{
    const double hz_per_radian = filter->rate_hz / (2 * M_PI);
    const double low_hz = BAND_BOTTOM_HZ / 2;
    double magnitudes[MAX_PROBES];
    double peak = 0;
    probes->count = SWEEP_POINTS + cascade->count;
    for (size_t i = 0; i < probes->count; i++) {
        double hz = log_spaced(low_hz, BAND_TOP * filter->rate_hz, i, SWEEP_POINTS);
        if (i >= SWEEP_POINTS)
            hz = fabs(carg(cascade->sections[i - SWEEP_POINTS].poles[0])) * hz_per_radian;
        hz = fmin(fmax(hz, low_hz), BAND_TOP * filter->rate_hz);
        probes->z[i] = cexp(complex_of(0, hz / hz_per_radian));
        magnitudes[i] = sqrt(filter_power(filter, hz));
        if (magnitudes[i] >= peak) {
            peak = magnitudes[i];
            probes->peak_z = probes->z[i];
        }
    }
    /* Errors matter in proportion down to 70 dB below the peak, and less from there on. */
    for (size_t i = 0; i < probes->count; i++) {
        const double depth = peak / magnitudes[i];
        probes->limit[i] =
            fmin(cancellation_limit_at_peak * depth, cancellation_limit * fmax(1, depth / 3000));
    }
}

static bool cancels_little(const struct stage *stage, const struct probes *probes)
{
    for (size_t i = 0; i < probes->count; i++) {
        const double complex u = probes->z[i] - 1;
        double complex sum = stage->direct;
        double size = fabs(stage->direct);
        for (size_t m = 0; m < stage->mode_count; m++) {
            const struct mode *mode = &stage->modes[m];
            const double complex diagonal[2] = {u - mode->change[0][0], u - mode->change[1][1]};
            const double complex below =
                diagonal[0] * diagonal[1] - mode->change[0][1] * mode->change[1][0];
            const double complex inverse = conj(below) / squared_magnitude(below);
            for (size_t k = 0; k < 2; k++) {
                const double complex term =
                    mode->output[k] * inverse *
                    (diagonal[!k] * mode->input[k] + mode->change[k][!k] * mode->input[!k]);
                sum += term;
                size += sqrt(squared_magnitude(term));
            }
        }
        if (!(size <= probes->limit[i] * sqrt(squared_magnitude(sum))))
            return false;
    }
    return true;
}

/* In u = z - 1, a section is gain + (linear u + constant) / ((u - p)(u - q)). */
static struct mode mode_of_section(const struct section *section)
{
    const double complex p = section->poles[0] - 1;
    const double complex q = section->poles[1] - 1;
    const double complex first_zero = section->zeros[0] - 1;
    const double complex second_zero = section->zeros[1] - 1;
    const double linear = section->gain * creal(p + q - first_zero - second_zero);
    const double constant = section->gain * creal(first_zero * second_zero - p * q);
    /* Two real poles in series, or a rotation that stays sound as the pair closes up. */
    const double omega = cimag(p);
    const double first = fmax(fabs(omega), 1 - cabs(section->poles[0]));
    const double second = fmax(fabs(omega), 1 - cabs(section->poles[1]));
    return (struct mode){
        .change = {{creal(p), -omega * omega / second}, {second, creal(q)}},
        .input = {first, 0},
        .output = {linear / first, (constant + linear * creal(q)) / (first * second)},
    };
}

/*
 * Solves Sylvester's equation X A - B X = Q for 2 × 2 matrices. By Cayley-Hamilton,
 * (B² - tr(A) B + det(A) I) X = Q adj(A) - B Q.
 */
static void solve_sylvester(const struct mode *earlier, const struct mode *later, double x[2][2])
{
    const double(*a)[2] = earlier->change;
    const double(*b)[2] = later->change;
    const double adjugate[2][2] = {{a[1][1], -a[0][1]}, {-a[1][0], a[0][0]}};
    double left[2][2] = {{0}};
    double right[2][2] = {{0}};
    for (size_t i = 0; i < 2; i++) {
        for (size_t j = 0; j < 2; j++) {
            left[i][j] = i == j ? -a[0][1] * a[1][0] : 0;
            for (size_t k = 0; k < 2; k++) {
                left[i][j] +=
                    (b[i][k] - (i == k ? a[0][0] : 0)) * (b[k][j] - (k == j ? a[1][1] : 0));
                right[i][j] += later->input[i] * earlier->output[k] * adjugate[k][j] -
                               b[i][k] * later->input[k] * earlier->output[j];
            }
        }
    }
    const double determinant = left[0][0] * left[1][1] - left[0][1] * left[1][0];
    for (size_t j = 0; j < 2; j++) {
        x[0][j] = (left[1][1] * right[0][j] - left[0][1] * right[1][j]) / determinant;
        x[1][j] = (left[0][0] * right[1][j] - left[1][0] * right[0][j]) / determinant;
    }
}

/* Puts a section after the stage, and changes coordinates so that the modes stay apart. */
static struct stage with_section(const struct stage *stage, const struct section *section)
{
    struct stage longer = *stage;
    const struct mode alone = mode_of_section(section);
    struct mode *added = &longer.modes[longer.mode_count++];
    *added = alone;
    added->input[0] *= stage->direct;
    for (size_t m = 0; m < stage->mode_count; m++) {
        const struct mode *earlier = &stage->modes[m];
        double x[2][2];
        solve_sylvester(earlier, &alone, x);
        for (size_t k = 0; k < 2; k++) {
            added->input[k] -= x[k][0] * earlier->input[0] + x[k][1] * earlier->input[1];
            longer.modes[m].output[k] = section->gain * earlier->output[k] +
                                        alone.output[0] * x[0][k] + alone.output[1] * x[1][k];
        }
    }
    longer.direct *= section->gain;
    return longer;
}

static struct stage stage_of_bank(const struct bank *bank)
{
    struct stage stage = {.mode_count = (bank->count + 1) / 2, .direct = bank->direct};
    for (size_t i = 0; i < 2 * stage.mode_count; i++) {
        struct mode *mode = &stage.modes[i / 2];
        const double pole = i < bank->count ? bank->poles[i] : 0;
        const double weight = i < bank->count ? bank->weights[i] : 0;
        mode->change[i % 2][i % 2] = pole - 1;
        mode->input[i % 2] = 1 - fabs(pole);
        mode->output[i % 2] = weight * pole / mode->input[i % 2];
        stage.direct += weight;
    }
    return stage;
}

static void add_section(struct stages *stages, const struct section *section,
                        const struct probes *probes)
{
    struct stage *last = stages->count > 0 ? &stages->items[stages->count - 1] : NULL;
    if (last && last->mode_count < STAGE_MODES) {
        const struct stage longer = with_section(last, section);
        if (cancels_little(&longer, probes)) {
            *last = longer;
            return;
        }
    }
    stages->items[stages->count++] = with_section(&(struct stage){.direct = 1}, section);
}

void stages_from_filter(struct stages *stages, const struct filter *filter)
{
    const struct bank *bank = &filter->shape.bank;
    struct cascade cascade;
    struct probes probes = {0};
    filter_cascade(filter, bank->count == 0, &cascade);
    place_probes(&probes, filter, &cascade);
    stages->count = 0;
    if (bank->count > 0)
        stages->items[stages->count++] = stage_of_bank(bank);
    /* Each section passes the peak at 0 dB, so nothing between them leaves the range of a float. */
    double gain = 1;
    for (size_t i = 0; i < cascade.count; i++) {
        struct section *section = &cascade.sections[i];
        const double at_peak = cabs(section_response(section, probes.peak_z));
        section->gain /= at_peak;
        gain *= at_peak;
        add_section(stages, section, &probes);
    }
    if (stages->count > 0)
        stages_scale(stages, gain);
}

void stages_scale(struct stages *stages, double gain)
{
    struct stage *last = &stages->items[stages->count - 1];
    last->direct *= gain;
    for (size_t m = 0; m < last->mode_count; m++) {
        last->modes[m].output[0] *= gain;
        last->modes[m].output[1] *= gain;
    }
}

size_t stages_state_count(const struct stages *stages)
{
    size_t count = 0;
    for (size_t i = 0; i < stages->count; i++)
        count += 2 * stages->items[i].mode_count;
    return count;
}
