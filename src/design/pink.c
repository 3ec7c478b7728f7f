#include "design/pink.h"

#include "base/memory.h"
#include "design/fit.h"
#include "design/numerics.h"

#include <math.h>

/* Poles this far apart ripple by 0.0025 dB, and keep default pink to one stage at 192 kHz. */
static const double widest_ratio = 3.05;

double tilt_power(enum tilt tilt, double knee_hz, double hz)
{
    /* The fourth-power knee is within 0.001 dB of the slope from six times `knee_hz` up. */
    const double squared = hypot(hz * hz, knee_hz * knee_hz);
    return pow(sqrt(squared) / REFERENCE_HZ, tilt);
}

/*
 * The poles needed to span the range, rounded up so that the total with `others` is even: the
 * kernels take poles in pairs.
 */
static size_t count_poles(double low_hz, double high_hz, size_t others)
{
    const size_t count = 1 + (size_t)ceil(log(high_hz / low_hz) / log(widest_ratio));
    return count + (count + others) % 2;
}

struct slope {
    enum tilt tilt;
    double rate_hz;
};

static double wanted_power(const void *context, double omega)
{
    const struct slope *slope = context;
    return tilt_power(slope->tilt, 0, omega * slope->rate_hz / (2 * M_PI));
}

static double unity_dc_gain(const struct zpk *digital)
{
    return digital->gain / sqrt(digital_power(digital, 0));
}

void pink_shelf(struct shape *shape, enum tilt tilt, double knee_hz, double rate_hz)
{
    enum { CORRECTION_ORDER = 3 };
    const double first_hz = 2 * knee_hz;
    const double last_hz = 0.15 * rate_hz; /* the correction takes over from here */
    const size_t count = count_poles(first_hz, last_hz, CORRECTION_ORDER);
    const double ratio = log_spaced(first_hz, last_hz, 1, count) / first_hz;
    struct zpk analog = {.gain = 1};
    struct roots *leading = tilt == TILT_PINK ? &analog.poles : &analog.zeros;
    struct roots *trailing = tilt == TILT_PINK ? &analog.zeros : &analog.poles;
    for (size_t i = 0; i < count; i++) {
        const double hz = first_hz * pow(ratio, (double)i);
        /*
         * The ideal series of corners goes on below the first. Moving the first makes up for the
         * missing ones, to second order.
         */
        roots_add(leading, i == 0 ? -hz * sqrt(ratio / (ratio + 1)) : -hz);
        roots_add(trailing, -hz * sqrt(ratio));
    }
    const struct slope slope = {tilt, rate_hz};
    const struct fit_goal goal = {
        .wanted = wanted_power,
        .context = &slope,
        .low_omega = 2 * M_PI * 8 * knee_hz / rate_hz,
        .high_omega = 2 * M_PI * BAND_TOP,
        .error_db = 0.002,
        .max_order = CORRECTION_ORDER,
    };
    shape->zpk = mapping_skeleton(&analog, rate_hz);
    fit_correct(&shape->zpk, &goal);
    shape->unity_dc_gain = unity_dc_gain(&shape->zpk);
}

/* Branches that lift the top octaves, where no pole on the positive axis can. */
static const double treble_poles[] = {-0.254, -0.788};

/* Starts from the trapezoidal rule on 1/sqrt(s) = ∫ dx / (π sqrt(x) (s + x)). */
static void place_branches(struct bank *bank, double knee_hz, double rate_hz)
{
    const double first_hz = 1.8 * knee_hz;
    const double last_hz = 0.193 * rate_hz;
    const size_t count = count_poles(first_hz, last_hz, COUNT(treble_poles));
    const double step = log(last_hz / first_hz) / (double)(count - 1);
    const double scale = sqrt(2 * M_PI * REFERENCE_HZ / rate_hz);
    for (size_t i = 0; i < count; i++) {
        const double omega = 2 * M_PI * log_spaced(first_hz, last_hz, i, count) / rate_hz;
        bank->poles[i] = exp(-omega);
        bank->weights[i] = scale * sqrt(omega) * exp(-omega / 2) * step / M_PI;
    }
    bank->count = count;
    for (size_t i = 0; i < COUNT(treble_poles); i++)
        bank->poles[bank->count++] = treble_poles[i];
    bank->direct = 0.2 * scale;
}

/* One equation of a Gauss-Newton step on the log magnitude. Returns the error there. */
static double linearise(const struct bank *bank, double hz, double rate_hz, double *row)
{
    const double complex delay = cexp(complex_of(0, -2 * M_PI * hz / rate_hz));
    double complex branches[MAX_LISTED_ROOTS];
    double complex sum = bank->direct;
    for (size_t k = 0; k < bank->count; k++) {
        branches[k] = 1 / (1 - bank->poles[k] * delay);
        sum += bank->weights[k] * branches[k];
    }
    const double complex inverse = 1 / sum;
    for (size_t k = 0; k < bank->count; k++)
        row[k] = creal(branches[k] * inverse);
    row[bank->count] = creal(inverse);
    return log(squared_magnitude(sum) / tilt_power(TILT_PINK, 0, hz)) / 2;
}

static bool fit_weights(struct bank *bank, double low_hz, double rate_hz)
{
    enum { LOG_POINTS = 70, EDGE_POINTS = 30, POINTS = LOG_POINTS + EDGE_POINTS };
    enum { PLAIN_ROUNDS = 4, ROUNDS = 9 };
    double hz[POINTS];
    double weights[POINTS];
    for (size_t i = 0; i < POINTS; i++) {
        const double up_edge = ((double)i - LOG_POINTS) / (EDGE_POINTS - 1);
        hz[i] = i < LOG_POINTS ? log_spaced(low_hz, 0.1 * rate_hz, i, LOG_POINTS + 1)
                               : rate_hz * (0.1 + (BAND_TOP - 0.1) * sin(M_PI_2 * up_edge));
        weights[i] = 1;
    }
    for (int round = 0; round < ROUNDS; round++) {
        struct equations equations = {.count = POINTS, .unknowns = bank->count + 1};
        for (size_t i = 0; i < POINTS; i++)
            equations.sides[i] = linearise(bank, hz[i], rate_hz, equations.rows[i]);
        if (round >= PLAIN_ROUNDS)
            reweigh(weights, equations.sides, POINTS);
        for (size_t i = 0; i < POINTS; i++) {
            equations.sides[i] *= weights[i];
            for (size_t k = 0; k < equations.unknowns; k++)
                equations.rows[i][k] *= weights[i];
        }
        double step[MAX_UNKNOWNS];
        if (!equations_solve(&equations, step))
            return false;
        for (size_t k = 0; k < bank->count; k++)
            bank->weights[k] -= step[k];
        bank->direct -= step[bank->count];
    }
    return true;
}

bool pink_parallel(struct shape *shape, double knee_hz, double rate_hz, struct error *error)
{
    place_branches(&shape->bank, knee_hz, rate_hz);
    if (!fit_weights(&shape->bank, 5 * knee_hz, rate_hz) || !bank_to_zpk(&shape->bank, &shape->zpk))
        return FAIL(error, ERROR_FAILED, "design=parallel has no solution at %g Hz", rate_hz);
    return true;
}

static bool add_half_power_roots(struct roots *roots, const struct corners *corners,
                                 const char *name, double rate_hz, struct error *error)
{
    for (size_t i = 0; i < corners->count; i++) {
        const struct corner corner = corners->items[i];
        if (corner.q != 0 || corner.hz == 0 || corner.hz > rate_hz / 2)
            return FAIL(error, ERROR_INVALID,
                        "%s: design=shelf takes plain frequencies above 0 and up to half the rate "
                        "(%g Hz); 0 and HZ@Q are for signal=custom. For true pink, set poles=auto "
                        "zeros=auto",
                        name, rate_hz / 2);
        /*
         * Clark and Johnson's a = 2 - cos ω - sqrt((cos ω - 3)(cos ω - 1)), in a form that is free
         * of cancellation.
         */
        roots_add(roots, exp(-2 * asinh(sin(M_PI * corner.hz / rate_hz))));
    }
    return true;
}

bool pink_plain_shelf(struct shape *shape, const struct corners *zeros, const struct corners *poles,
                      double rate_hz, struct error *error)
{
    if (poles->automatic)
        return FAIL(error, ERROR_INVALID,
                    "zeros: design=shelf needs poles to go with them; give poles, or zeros=auto");
    struct corners chosen = *zeros;
    for (size_t i = 1; zeros->automatic && i < poles->count; i++)
        chosen.items[chosen.count++].hz = sqrt(poles->items[i - 1].hz * poles->items[i].hz);
    struct zpk *digital = &shape->zpk;
    if (!add_half_power_roots(&digital->poles, poles, "poles", rate_hz, error) ||
        !add_half_power_roots(&digital->zeros, &chosen, "zeros", rate_hz, error))
        return false;
    digital->gain = 1;
    digital->gain = 1 / sqrt(digital_power(digital, 2 * M_PI * REFERENCE_HZ / rate_hz));
    shape->unity_dc_gain = unity_dc_gain(digital);
    return true;
}
