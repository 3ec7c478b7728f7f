#include "design/mapping.h"

#include "design/fit.h"
#include "design/numerics.h"

#include <math.h>

enum { SCAN_POINTS = 128 };

struct sampled_curve {
    const struct zpk *analog;
    double rate_hz;
};

static double wanted_power(const void *context, double omega)
{
    const struct sampled_curve *curve = context;
    return analog_power(curve->analog, omega * curve->rate_hz / (2 * M_PI));
}

static double complex matched_root(double complex root, double rate_hz)
{
    return cexp(2 * M_PI * root / rate_hz);
}

/* A root above the Nyquist frequency would alias into the band, so it is left to the fit. */
static void add_matched(struct roots *digital, const struct roots *analog, double rate_hz)
{
    for (size_t i = 0; i < analog->count; i++) {
        if (fabs(cimag(analog->at[i])) < rate_hz / 2 && creal(analog->at[i]) > -rate_hz)
            roots_add(digital, matched_root(analog->at[i], rate_hz));
    }
}

struct zpk mapping_skeleton(const struct zpk *analog, double rate_hz)
{
    struct zpk digital = {.gain = 1};
    add_matched(&digital.zeros, &analog->zeros, rate_hz);
    add_matched(&digital.poles, &analog->poles, rate_hz);
    return digital;
}

/*
 * Point `index` of a scan: first a logarithmic sweep, then the frequency of each pole, since the
 * sweep could miss a narrow resonance.
 */
static double scan_hz(const struct zpk *analog, double low_hz, double high_hz, size_t index)
{
    if (index < SCAN_POINTS)
        return log_spaced(low_hz, high_hz, index, SCAN_POINTS);
    return fmin(high_hz, fmax(low_hz, cabs(analog->poles.at[index - SCAN_POINTS])));
}

double mapping_peak_power(const struct zpk *analog, double low_hz, double high_hz)
{
    double peak = 0;
    for (size_t i = 0; i < SCAN_POINTS + analog->poles.count; i++)
        peak = fmax(peak, analog_power(analog, scan_hz(analog, low_hz, high_hz, i)));
    return peak;
}

/* Somewhat above the last frequency within 100 dB of the peak. Nothing higher needs precision. */
static double top_of_interest_hz(const struct zpk *analog, double bottom_hz, double low_hz,
                                 double high_hz)
{
    const double floor = 1e-10 * mapping_peak_power(analog, bottom_hz, high_hz);
    double top_hz = 0.1 * high_hz;
    for (size_t i = 0; i < SCAN_POINTS + analog->poles.count; i++) {
        const double hz = scan_hz(analog, low_hz, high_hz, i);
        if (analog_power(analog, hz) >= floor)
            top_hz = fmax(top_hz, hz);
    }
    return fmin(high_hz, 1.15 * top_hz);
}

struct zpk mapping_fitted(const struct zpk *analog, double rate_hz, double bottom_hz, double low_hz,
                          double error_db)
{
    const struct sampled_curve curve = {analog, rate_hz};
    const struct fit_goal goal = {
        .wanted = wanted_power,
        .context = &curve,
        .low_omega = 2 * M_PI * low_hz / rate_hz,
        .high_omega =
            2 * M_PI * top_of_interest_hz(analog, bottom_hz, low_hz, BAND_TOP * rate_hz) / rate_hz,
        .error_db = error_db,
        .max_order = MAX_FIT_ORDER,
    };
    struct zpk digital = mapping_skeleton(analog, rate_hz);
    fit_correct(&digital, &goal);
    return digital;
}

/* Maps the factor (s - root) by the plain bilinear transform, but for its 1 / (1 + 1/z). */
static double add_bilinear(struct roots *digital, double complex root, double rate_hz)
{
    const double slope = rate_hz / M_PI;
    const double complex mapped = (slope + root) / (slope - root);
    roots_add(digital, cimag(root) == 0 ? creal(mapped) : mapped);
    return cabs(slope - root);
}

/* Maps the factor (s - root) by the matched-Z transform, keeping its gain near DC. */
static double add_matched_at_dc(struct roots *digital, double complex root, double rate_hz)
{
    const double complex mapped = matched_root(root, rate_hz);
    roots_add(digital, mapped);
    return root == 0 ? rate_hz / (2 * M_PI) : cabs(root) / cabs(1 - mapped);
}

/* The first `bilinear_zeros` and `bilinear_poles` go through the bilinear transform. */
static struct zpk map_roots(const struct zpk *analog, size_t bilinear_zeros, size_t bilinear_poles,
                            double rate_hz)
{
    struct zpk digital = {.gain = analog->gain};
    for (size_t i = 0; i < analog->zeros.count; i++)
        digital.gain *= (i < bilinear_zeros ? add_bilinear : add_matched_at_dc)(
            &digital.zeros, analog->zeros.at[i], rate_hz);
    for (size_t i = 0; i < analog->poles.count; i++)
        digital.gain /= (i < bilinear_poles ? add_bilinear : add_matched_at_dc)(
            &digital.poles, analog->poles.at[i], rate_hz);
    for (size_t i = bilinear_zeros; i < bilinear_poles; i++)
        roots_add(&digital.zeros, -1);
    return digital;
}

/* The lowest poles, one for each zero at DC, are the high-pass part of a curve. */
static size_t count_highpass_poles(const struct zpk *analog)
{
    size_t count = 0;
    size_t complex_count = 0;
    while (count < analog->zeros.count && count < analog->poles.count &&
           analog->zeros.at[count] == 0)
        complex_count += cimag(analog->poles.at[count++]) != 0;
    return count - complex_count % 2;
}

/*
 * The squared magnitude of the correction that a real low-pass pole needs after the matched-Z
 * transform.
 */
static double lack(double pole_omega, double omega)
{
    const double half_sine = sin(omega / 2);
    const double gap = -expm1(-pole_omega);
    return (1 + 4 * (1 - gap) * half_sine * half_sine / (gap * gap)) /
           (1 + omega * omega / (pole_omega * pole_omega));
}

/*
 * Clark and Johnson match at three times the pole frequency. Here that point is kept clear of DC
 * and the Nyquist frequency.
 */
static void one_zero_polynomial(double pole_omega, double polynomial[3])
{
    const double omega = fmin(fmax(3 * pole_omega, 0.01), 0.8 * M_PI);
    const double slope = (lack(pole_omega, omega) - 1) / pow(sin(omega / 2), 2);
    polynomial[0] = 1 + slope;
    polynomial[1] = -slope;
    polynomial[2] = 0;
}

/*
 * Matches at DC, ω and π - ω (Gunness and Chauhan). The last two coincide at π/2, and one of them
 * meets DC when ω nears 0 or π, so ω is kept off those.
 */
static void two_zero_polynomial(double pole_omega, bool second, double polynomial[3])
{
    double omega = second ? M_PI / 3 : fmin(fmax(pole_omega, 0.01), 0.8 * M_PI);
    if (fabs(omega - M_PI_2) < 1e-3)
        omega = M_PI_2 - 1e-3;
    /* 1 + linear x + square x² through the two points, in x = sin²(ω/2) = 1 - y. */
    const double x = pow(sin(omega / 2), 2);
    const double near = (lack(pole_omega, omega) - 1) / x;
    const double far = (lack(pole_omega, M_PI - omega) - 1) / (1 - x);
    const double square = (far - near) / (1 - 2 * x);
    const double linear = near - square * x;
    polynomial[0] = 1 + linear + square;
    polynomial[1] = -linear - 2 * square;
    polynomial[2] = square;
}

/* Adds the FIR section with that squared magnitude and unity gain at DC. */
static bool add_correction(struct shape *shape, const double polynomial[3])
{
    struct zpk fir = {0};
    if (!fit_factor(&fir.zeros, polynomial, 2))
        return false;
    const double sum = creal(fir.zeros.at[0] + fir.zeros.at[1]);
    const double product = creal(fir.zeros.at[0] * fir.zeros.at[1]);
    fir.gain = 1 / (1 - sum + product);
    double *taps = shape->corrections[shape->correction_count++];
    taps[0] = fir.gain;
    taps[1] = -sum * fir.gain;
    taps[2] = product * fir.gain;
    zpk_multiply(&shape->zpk, &fir);
    return true;
}

/* Corrects the low-pass poles: the highest ones, which no zero balances. */
static bool correct_poles(struct shape *shape, const struct zpk *analog, enum mapping mapping,
                          double rate_hz, struct error *error)
{
    bool second = false;
    for (size_t i = analog->zeros.count; i < analog->poles.count; i++) {
        const double complex pole = analog->poles.at[i];
        if (cimag(pole) != 0)
            return FAIL(error, ERROR_INVALID,
                        "mapping=%s corrects real poles, and this curve has a resonant pair at "
                        "%.0f Hz; use mapping=fitted, matched-z or bilinear",
                        mapping_names[mapping], cabs(pole));
        /* The second of a double pole is matched elsewhere, which spreads the error. */
        second = !second && i > analog->zeros.count && pole == analog->poles.at[i - 1];
        const double pole_omega = -2 * M_PI * creal(pole) / rate_hz;
        double polynomial[3];
        if (mapping == MAPPING_ONE_ZERO)
            one_zero_polynomial(pole_omega, polynomial);
        else
            two_zero_polynomial(pole_omega, second, polynomial);
        if (!add_correction(shape, polynomial))
            return FAIL(error, ERROR_INVALID,
                        "mapping=%s has no solution for the pole at %.0f Hz; use mapping=fitted",
                        mapping_names[mapping], cabs(pole));
    }
    return true;
}

void mapping_residues(const struct zpk *analog, double *residues)
{
    for (size_t i = 0; i < analog->poles.count; i++) {
        double complex residue = 1;
        for (size_t k = 0; k < analog->zeros.count; k++)
            residue *= analog->poles.at[i] - analog->zeros.at[k];
        for (size_t k = 0; k < analog->poles.count; k++)
            residue /= k == i ? 1 : analog->poles.at[i] - analog->poles.at[k];
        residues[i] = creal(residue);
    }
}

static bool has_partial_fractions(const struct zpk *analog)
{
    for (size_t i = 0; i < analog->poles.count; i++) {
        if (cimag(analog->poles.at[i]) != 0 ||
            (i > 0 && cabs(analog->poles.at[i]) < 1.01 * cabs(analog->poles.at[i - 1])))
            return false;
    }
    return analog->poles.count == analog->zeros.count + 1;
}

/* Irvine's recursion: each partial fraction becomes a branch with the sampled impulse response. */
static bool map_impulse_invariant(struct shape *shape, const struct zpk *analog, double rate_hz,
                                  struct error *error)
{
    if (!has_partial_fractions(analog))
        return FAIL(error, ERROR_INVALID,
                    "mapping=impulse-invariant makes a one-pole branch of each pole, so it needs "
                    "distinct real poles, and one more pole than zeros; use mapping=fitted");
    struct bank *bank = &shape->bank;
    bank->count = analog->poles.count;
    mapping_residues(analog, bank->weights);
    for (size_t i = 0; i < bank->count; i++) {
        bank->poles[i] = creal(matched_root(analog->poles.at[i], rate_hz));
        bank->weights[i] *= analog->gain * 2 * M_PI / rate_hz;
    }
    return bank_to_zpk(bank, &shape->zpk) ||
           FAIL(error, ERROR_INVALID, "mapping=impulse-invariant has no solution for this curve");
}

bool mapping_apply(struct shape *shape, const struct zpk *analog, enum mapping mapping,
                   double rate_hz, double bottom_hz, struct error *error)
{
    switch (mapping) {
    case MAPPING_FITTED:
        shape->zpk = mapping_fitted(analog, rate_hz, bottom_hz, bottom_hz / 2, 0.0004);
        return true;
    case MAPPING_IMPULSE_INVARIANT:
        return map_impulse_invariant(shape, analog, rate_hz, error);
    case MAPPING_BILINEAR:
        if (analog->zeros.count > analog->poles.count)
            return FAIL(error, ERROR_INVALID,
                        "mapping=bilinear is unstable with more zeros than poles; use "
                        "mapping=fitted");
        shape->zpk = map_roots(analog, analog->zeros.count, analog->poles.count, rate_hz);
        return true;
    case MAPPING_MATCHED_Z:
    case MAPPING_ONE_ZERO:
    case MAPPING_TWO_ZERO:
        break;
    }
    const size_t highpass = count_highpass_poles(analog);
    shape->zpk = map_roots(analog, highpass, highpass, rate_hz);
    return mapping == MAPPING_MATCHED_Z || correct_poles(shape, analog, mapping, rate_hz, error);
}
