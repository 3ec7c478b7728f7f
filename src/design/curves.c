#include "design/curves.h"

#include <math.h>

// clang-format off
#define REAL(hz) {hz, 0}
#define DC REAL(0)
#define MICROSECONDS(time) REAL(1e6 / (2 * M_PI * (time)))
#define CORNERS(...) {sizeof((struct corner[]){__VA_ARGS__}) / sizeof(struct corner), {__VA_ARGS__}, false}

/* The poles that A, B and C share, from IEC 61672-1 and ANSI S1.4. */
#define C_POLES REAL(20.598997), REAL(20.598997), REAL(12194.217148), REAL(12194.217148)

static const struct {
    struct corners zeros;
    struct corners poles;
} curves[SIGNAL_COUNT] = {
    [SIGNAL_A_WEIGHTED] = {CORNERS(DC, DC, DC, DC), CORNERS(C_POLES, REAL(107.652649), REAL(737.862231))},
    [SIGNAL_B_WEIGHTED] = {CORNERS(DC, DC, DC), CORNERS(C_POLES, REAL(158.489319))},
    [SIGNAL_C_WEIGHTED] = {CORNERS(DC, DC), CORNERS(C_POLES)},
    [SIGNAL_RIAA] = {CORNERS(MICROSECONDS(318)), CORNERS(MICROSECONDS(3180), MICROSECONDS(75))},
    [SIGNAL_FM_50] = {.poles = CORNERS(MICROSECONDS(50))},
    [SIGNAL_FM_75] = {.poles = CORNERS(MICROSECONDS(75))},
    /* The poles of the network in ITU-R BS.468-4. */
    [SIGNAL_ITU_468] = {CORNERS(DC),
                        CORNERS(REAL(4122.702066), REAL(9975.063124),
                                {6902.979917, 0.918308681}, {10378.80512, 1.739565651})},
    /* Least-squares fits to the band levels in IEC 60268-1 and IEC 60268-16:2020 (male). */
    [SIGNAL_PROGRAMME] = {CORNERS(DC, DC, REAL(271.11), REAL(970.6), REAL(15429.5)),
                          CORNERS({27.703, 0.59536}, REAL(119.47), REAL(534.99), REAL(1880.1),
                                  REAL(8484.7), REAL(8484.7), REAL(35719))},
    [SIGNAL_SPEECH] = {CORNERS(DC, DC, REAL(749.71)),
                       CORNERS({86.102, 0.99285}, {403.01, 0.89916}, REAL(2719.75), {11644, 1.4207})},
};
// clang-format on

static void add_corners(struct roots *roots, const struct corners *corners)
{
    for (size_t i = 0; i < corners->count; i++) {
        const double hz = corners->items[i].hz;
        const double q = corners->items[i].q;
        if (q == 0) {
            roots_add(roots, -hz);
        } else if (q > 0.5) {
            roots_add_pair(roots, hz * complex_of(-0.5 / q, sqrt(1 - 0.25 / (q * q))));
        } else {
            const double spread = 0.5 / q + sqrt(0.25 / (q * q) - 1);
            roots_add(roots, -hz * spread);
            roots_add(roots, -hz / spread);
        }
    }
    roots_sort(roots, 0);
}

static void set_unity_at(struct zpk *analog, double hz)
{
    analog->gain = 1;
    analog->gain = 1 / sqrt(analog_power(analog, hz));
}

void curve_normalise(struct zpk *analog)
{
    set_unity_at(analog, REFERENCE_HZ);
}

struct zpk curve_from_corners(const struct corners *zeros, const struct corners *poles)
{
    struct zpk analog = {0};
    add_corners(&analog.zeros, zeros);
    add_corners(&analog.poles, poles);
    curve_normalise(&analog);
    return analog;
}

bool curve_standard(enum signal signal, struct zpk *analog)
{
    if (curves[signal].poles.count == 0)
        return false;
    *analog = curve_from_corners(&curves[signal].zeros, &curves[signal].poles);
    return true;
}

struct zpk curve_lowpass(double corner_hz, unsigned order)
{
    struct zpk analog = {.gain = pow(corner_hz, order)};
    if (order % 2)
        roots_add(&analog.poles, -corner_hz);
    for (unsigned k = order / 2; k-- > 0;) {
        const double angle = M_PI * (2 * k + 1) / (2 * order);
        roots_add_pair(&analog.poles, corner_hz * complex_of(-sin(angle), cos(angle)));
    }
    return analog;
}

struct zpk curve_highpass(double corner_hz, unsigned order)
{
    struct zpk analog = curve_lowpass(corner_hz, order);
    analog.zeros.count = order;
    analog.gain = 1;
    return analog;
}

/* Each pole p of the prototype becomes the two roots of s² - p × width × s + centre². */
struct zpk curve_band(double centre_hz, double bands_per_octave, unsigned order)
{
    const double edge = pow(10, 0.15 / bands_per_octave);
    const struct zpk prototype = curve_lowpass((edge - 1 / edge) / 2, order);
    struct zpk analog = {.zeros.count = order};
    for (size_t i = 0; i < prototype.poles.count; i++) {
        const double complex pole = prototype.poles.at[i];
        const double complex offset = csqrt(pole * pole - 1);
        if (cimag(pole) >= 0)
            roots_add_pair(&analog.poles, centre_hz * (pole + offset));
        if (cimag(pole) > 0)
            roots_add_pair(&analog.poles, centre_hz * (pole - offset));
    }
    set_unity_at(&analog, centre_hz);
    return analog;
}
