#include "design/stages.h"

#include "base/memory.h"
#include "design/numerics.h"

#include <math.h>
#include <stdlib.h>

enum { LOG_POINTS = 48, LINEAR_POINTS = 16, SWEEP_POINTS = LOG_POINTS + LINEAR_POINTS };
enum { MAX_PROBES = SWEEP_POINTS + MAX_SECTIONS };

/*
 * The most that a stage's terms may exceed their sum, as a ratio. It applies at each frequency, to
 * bound the effect of rounded coefficients, and over all frequencies, to bound that of rounded
 * samples.
 */
static const double cancellation_limit = 1000;

/* Full precision is required down to this ratio below the filter's peak, and less below that. */
static const double full_depth = 2000;

/* Below the band only the edges have a tolerance, and it is 0.05 dB instead of 0.01. */
static const double infrasound_slack = 5;

/* Frequencies at which precision is checked. */
struct probes {
    size_t count;
    double complex z[MAX_PROBES];
    double width[MAX_PROBES]; /* its share of the spectrum */
    double slack[MAX_PROBES];
    double ahead[MAX_PROBES]; /* the magnitude of the stages before the last */
    double last[MAX_PROBES];
    double complex peak_z;
    double limit; /* for the last stage */
};

static void place_probe(struct probes *probes, size_t index, double low,
                        const struct cascade *cascade)
{
    const double knee = M_PI / 3;
    double omega = log_spaced(low, knee, index, LOG_POINTS);
    double width = omega * log(knee / low) / LOG_POINTS;
    if (index >= SWEEP_POINTS) {
        const double complex pole = cascade->sections[index - SWEEP_POINTS].poles[0];
        omega = fmax(low, fabs(carg(pole)));
        width = cimag(pole) != 0 ? 1 - cabs(pole) : 0;
    } else if (index >= LOG_POINTS) {
        width = (M_PI - knee) / LINEAR_POINTS;
        omega = knee + width * ((double)(index - LOG_POINTS) + 0.9);
    }
    probes->z[index] = cexp(complex_of(0, omega));
    probes->width[index] = width / M_PI;
    probes->ahead[index] = probes->last[index] = 1;
}

static void place_probes(struct probes *probes, const struct filter *filter,
                         const struct cascade *cascade)
{
    const double hz_per_radian = filter->rate_hz / (2 * M_PI);
    double magnitudes[MAX_PROBES];
    double peak = 0;
    probes->count = SWEEP_POINTS + cascade->count;
    for (size_t i = 0; i < probes->count; i++) {
        place_probe(probes, i, filter->bottom_hz / 2 / hz_per_radian, cascade);
        magnitudes[i] = sqrt(filter_power(filter, carg(probes->z[i]) * hz_per_radian));
        if (magnitudes[i] >= peak) {
            peak = magnitudes[i];
            probes->peak_z = probes->z[i];
        }
    }
    for (size_t i = 0; i < probes->count; i++) {
        const bool infrasound = carg(probes->z[i]) * hz_per_radian < 0.9 * filter->bottom_hz;
        probes->slack[i] =
            fmax(1, peak / magnitudes[i] / full_depth) * (infrasound ? infrasound_slack : 1);
    }
}

/* Returns the magnitude of the stage's response, and in `size` the sum of its terms' magnitudes. */
static double stage_magnitude(const struct stage *stage, double complex z, double *size)
{
    double complex sum = stage->direct;
    *size = fabs(stage->direct);
    for (const struct mode *mode = stage->modes; mode < stage->modes + stage->mode_count; mode++) {
        const double complex diagonal[2] = {z - 1 - mode->change[0][0], z - 1 - mode->change[1][1]};
        const double complex below =
            diagonal[0] * diagonal[1] - mode->change[0][1] * mode->change[1][0];
        const double complex inverse = conj(below) / squared_magnitude(below);
        for (size_t k = 0; k < 2; k++) {
            const double complex term =
                mode->output[k] * inverse *
                (diagonal[!k] * mode->input[k] + mode->change[k][!k] * mode->input[!k]);
            sum += term;
            *size += sqrt(squared_magnitude(term));
        }
    }
    return sqrt(squared_magnitude(sum));
}

/* NaN for a stage whose modes could not be kept apart. */
static double cancellation(const struct stage *stage, const struct probes *probes)
{
    double worst = 0;
    double energy = 0;
    double weakest = HUGE_VAL;
    for (size_t i = 0; i < probes->count; i++) {
        double size = 0;
        const double allowed = stage_magnitude(stage, probes->z[i], &size) * probes->slack[i];
        worst = fmax(worst, size / allowed);
        energy += probes->width[i] * pow(size * probes->ahead[i], 2);
        weakest = fmin(weakest, allowed * probes->ahead[i]);
    }
    return isfinite(energy) ? fmax(worst, sqrt(energy) / weakest) : (double)NAN;
}

/*
 * The ratio of the RMS response to the weakest response if `section` comes next. Rounding noise
 * grows with the RMS, and does most harm where the response is weakest.
 */
static double range_with(const struct section *section, const struct probes *probes)
{
    double energy = 0;
    double weakest = HUGE_VAL;
    for (size_t i = 0; i < probes->count; i++) {
        const double power = squared_magnitude(section_response(section, probes->z[i]) *
                                               probes->ahead[i] * probes->last[i]);
        energy += probes->width[i] * power;
        weakest = fmin(weakest, power * probes->slack[i] * probes->slack[i]);
    }
    return sqrt(energy / weakest);
}

/*
 * Leaves the next section in place if its range is within the limit. Else swaps in the first later
 * one that is, or failing that the one with the least range.
 */
static void choose_next(struct cascade *cascade, size_t next, const struct probes *probes)
{
    size_t best = next;
    double least = range_with(&cascade->sections[next], probes);
    for (size_t i = next + 1; i < cascade->count && least > cancellation_limit; i++) {
        const double range = range_with(&cascade->sections[i], probes);
        best = range < least ? i : best;
        least = fmin(range, least);
    }
    const struct section chosen = cascade->sections[best];
    cascade->sections[best] = cascade->sections[next];
    cascade->sections[next] = chosen;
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
    /*
     * One form serves both two real poles in series and a complex pair, and stays accurate as the
     * pair nears the real axis.
     */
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

static void note_last_stage(struct probes *probes, const struct stages *stages)
{
    double size = 0;
    for (size_t i = 0; i < probes->count; i++)
        probes->last[i] = stage_magnitude(&stages->items[stages->count - 1], probes->z[i], &size);
}

static void add_section(struct stages *stages, const struct section *section, struct probes *probes)
{
    struct stage *last = stages->count > 0 ? &stages->items[stages->count - 1] : NULL;
    if (last && last->mode_count < STAGE_MODES) {
        const struct stage longer = with_section(last, section);
        if (cancellation(&longer, probes) <= probes->limit) {
            *last = longer;
            return;
        }
    }
    for (size_t i = 0; i < probes->count; i++)
        probes->ahead[i] *= probes->last[i];
    const struct stage alone = with_section(&(struct stage){.direct = 1}, section);
    stages->items[stages->count++] = alone;
    /* One section alone may be over the limit. Others may join it if they add little. */
    probes->limit = fmax(cancellation_limit, 1.25 * cancellation(&alone, probes));
}

void stages_from_filter(struct stages *stages, const struct filter *filter)
{
    const struct bank *bank = &filter->shape.bank;
    struct cascade cascade;
    struct probes probes = {.limit = cancellation_limit};
    filter_cascade(filter, bank->count == 0, &cascade);
    place_probes(&probes, filter, &cascade);
    stages->count = 0;
    if (bank->count > 0) {
        stages->items[stages->count++] = stage_of_bank(bank);
        note_last_stage(&probes, stages);
    }
    /* Each section passes the peak at 0 dB, so nothing between them leaves the range of a float. */
    double gain = 1;
    for (size_t i = 0; i < cascade.count; i++) {
        choose_next(&cascade, i, &probes);
        struct section *section = &cascade.sections[i];
        const double at_peak = cabs(section_response(section, probes.peak_z));
        section->gain /= at_peak;
        gain *= at_peak;
        add_section(stages, section, &probes);
        note_last_stage(&probes, stages);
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
