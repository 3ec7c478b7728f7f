#include "design/filter_design.h"

#include "design/accuracy.h"
#include "design/curves.h"
#include "design/irvine.h"
#include "design/pink.h"

#include <math.h>

enum { AUTO_HIGHPASS_ORDER = 4 };

static const double edge_error_db = 0.0015;
static const double custom_error_db = 0.001;

/* The frequencies at the low end of a design move down with its band, by this factor. */
static double low_scale(const struct filter *filter)
{
    return filter->bottom_hz / BAND_BOTTOM_HZ;
}

static double highpass_hz(const struct spec *spec)
{
    if (spec->band != BAND_OFF)
        return EDGE_OFF;
    if (spec->highpass_hz != EDGE_AUTO)
        return spec->highpass_hz;
    return spec->signal == SIGNAL_PINK ? 8 : spec->signal == SIGNAL_BROWN ? 20 : EDGE_OFF;
}

static bool check_edges(const struct spec *spec, double rate_hz, struct error *error)
{
    const double top_hz = BAND_TOP * rate_hz;
    const bool sine = spec->signal == SIGNAL_SINE;
    const bool tuned = sine || spec->band != BAND_OFF;
    if (spec->highpass_hz > top_hz)
        return FAIL(error, ERROR_REFUSED, "highpass: a rate of %g Hz carries up to %.0f Hz, not %g",
                    rate_hz, floor(top_hz), spec->highpass_hz);
    if (tuned && spec->frequency_hz > top_hz)
        return FAIL(error, ERROR_REFUSED,
                    "frequency: a rate of %g Hz carries up to %.0f Hz, not %g", rate_hz,
                    floor(top_hz), spec->frequency_hz);
    if (tuned && spec->frequency_hz < spec->highpass_hz)
        return FAIL(error, ERROR_REFUSED,
                    "frequency: a %s at %g Hz is below highpass=%g, which may protect a "
                    "loudspeaker; raise the frequency, or set highpass=auto",
                    sine ? "sine" : "band", spec->frequency_hz, spec->highpass_hz);
    if (!tuned && spec->lowpass_hz != EDGE_OFF && spec->lowpass_hz <= spec->highpass_hz)
        return FAIL(error, ERROR_INVALID, "lowpass: must be above highpass=%g, not %g",
                    spec->highpass_hz, spec->lowpass_hz);
    return true;
}

/* Floats follow a band that is as wide as that from BAND_BOTTOM_HZ at MAX_RATE, and no wider. */
static bool check_low_end(const struct filter *filter, const struct spec *spec, struct error *error)
{
    const double scale = filter->rate_hz / MAX_RATE;
    const bool band = spec->band != BAND_OFF;
    const bool edges = !band && spec->signal != SIGNAL_SINE;
    const bool highpass = edges && spec->highpass_hz > 0 && spec->highpass_hz < scale;
    if (low_scale(filter) < scale * (1 - 1e-9))
        return FAIL(error, ERROR_REFUSED,
                    "%s: at a rate of %g Hz it can be as low as %g Hz; for less, use a lower rate",
                    band       ? "frequency"
                    : highpass ? "highpass"
                               : "lowpass",
                    filter->rate_hz, highpass ? scale : 10 * scale);
    if (edges && spec->lowpass_hz != EDGE_OFF && spec->lowpass_hz < BAND_BOTTOM_HZ / 2 &&
        spec->lowpass_hz <= highpass_hz(spec))
        return FAIL(error, ERROR_INVALID,
                    "lowpass: must be above the %g Hz of highpass=auto, not %g; set a lower "
                    "highpass, or highpass=off",
                    highpass_hz(spec), spec->lowpass_hz);
    return true;
}

/* Rounded to samples, a burst's times could be far from those that were set, or nothing. */
static bool check_burst(const struct spec *spec, double rate_hz, struct error *error)
{
    enum { LEAST_FRAMES = 10 };
    const double least_seconds = LEAST_FRAMES / rate_hz;
    return spec->burst.on_seconds == 0 ||
           fmin(spec->burst.on_seconds, spec->burst.off_seconds) >= least_seconds ||
           FAIL(error, ERROR_REFUSED,
                "burst: at a rate of %g Hz each time must be at least %g s, which is %d samples",
                rate_hz, least_seconds, LEAST_FRAMES);
}

static void add_edge(struct filter *filter, struct zpk analog)
{
    struct edge *edge = &filter->edges[filter->edge_count++];
    edge->analog = analog;
    edge->digital = mapping_fitted(&analog, filter->rate_hz, filter->bottom_hz, low_scale(filter),
                                   edge_error_db);
}

static void add_edges(struct filter *filter, const struct spec *spec)
{
    if (spec->band != BAND_OFF) {
        const double per_octave = spec->band == BAND_THIRD ? 3 : 1;
        add_edge(filter, curve_band(spec->frequency_hz, per_octave, spec->order));
        return;
    }
    const unsigned order = spec->highpass_hz == EDGE_AUTO ? AUTO_HIGHPASS_ORDER : spec->order;
    if (highpass_hz(spec) != EDGE_OFF)
        add_edge(filter, curve_highpass(highpass_hz(spec), order));
    if (spec->lowpass_hz != EDGE_OFF && !spec_drops_lowpass(spec, filter->rate_hz))
        add_edge(filter, curve_lowpass(spec->lowpass_hz, spec->order));
}

static bool design_tilt(struct filter *filter, const struct spec *spec, struct error *error)
{
    /* Behind a high-pass the slope need not reach as low, which saves two poles. */
    filter->knee_hz = low_scale(filter) * (highpass_hz(spec) >= 8 * low_scale(filter) ? 2 : 0.4);
    filter->ideal = spec->signal == SIGNAL_BLUE ? IDEAL_BLUE : IDEAL_PINK;
    if (spec->signal == SIGNAL_BLUE) {
        pink_shelf(&filter->shape, TILT_BLUE, filter->knee_hz, filter->rate_hz);
        return true;
    }
    if (spec->design == DESIGN_PARALLEL)
        return pink_parallel(&filter->shape, filter->knee_hz, filter->rate_hz, error);
    if (spec->poles.automatic && spec->zeros.automatic) {
        pink_shelf(&filter->shape, TILT_PINK, filter->knee_hz, filter->rate_hz);
        return true;
    }
    filter->follows_ideal = false;
    if (!pink_plain_shelf(&filter->shape, &spec->zeros, &spec->poles, filter->rate_hz, error))
        return false;
    if (REFERENCE_HZ > BAND_TOP * filter->rate_hz)
        filter->shape.zpk.gain *= filter_reference_gain(filter);
    return true;
}

static bool check_custom(const struct spec *spec, struct error *error)
{
    if (spec->poles.automatic && spec->zeros.automatic)
        return FAIL(error, ERROR_INVALID,
                    "signal=custom needs poles, zeros or both, such as zeros=0 poles=100,5000@0.7");
    for (size_t i = 0; i < spec->poles.count; i++) {
        if (spec->poles.items[i].hz == 0)
            return FAIL(error, ERROR_INVALID,
                        "poles: a pole at 0 Hz grows without bound; use a low one, such as 1");
    }
    return true;
}

static bool map_curve(struct filter *filter, const struct spec *spec, struct error *error)
{
    filter->follows_ideal = spec->mapping == MAPPING_FITTED;
    if (!mapping_apply(&filter->shape, &filter->analog, spec->mapping, filter->rate_hz,
                       filter->bottom_hz, error))
        return false;
    if (spec->signal != SIGNAL_CUSTOM || !filter->follows_ideal)
        return true;
    const double worst_db =
        filter_accuracy(filter, filter->bottom_hz, BAND_TOP * filter->rate_hz).worst_db;
    return worst_db <= custom_error_db ||
           FAIL(
               error, ERROR_REFUSED,
               "signal=custom: at a rate of %g Hz these poles and zeros can be followed to %.3g "
               "dB, short of %g dB; use a higher rate, or fewer roots near and above half the rate",
               filter->rate_hz, worst_db, custom_error_db);
}

/*
 * Brown noise is an integrator, with its pole moved just above 0 Hz. With no high-pass or band to
 * remove the infrasound, the pole is higher (0.009 dB from true brown at 20 Hz), or rounding noise
 * would show in the treble at 384 kHz.
 */
static struct zpk brown_curve(const struct spec *spec, double scale)
{
    const bool edged = spec->band != BAND_OFF || highpass_hz(spec) >= 8 * scale;
    const struct corners pole = {.count = 1, .items = {{scale * (edged ? 0.25 : 0.9), 0}}};
    return curve_from_corners(&(struct corners){0}, &pole);
}

static bool design_curve(struct filter *filter, const struct spec *spec, struct error *error)
{
    const bool pink = spec->signal == SIGNAL_PINK;
    if (spec->signal == SIGNAL_CUSTOM) {
        filter->analog = curve_from_corners(&spec->zeros, &spec->poles);
        return check_custom(spec, error) && map_curve(filter, spec, error);
    }
    if (spec->signal == SIGNAL_BROWN || (pink && spec->design == DESIGN_LADDER)) {
        filter->analog = pink ? ladder_curve() : brown_curve(spec, low_scale(filter));
        return map_curve(filter, spec, error);
    }
    if (curve_standard(spec->signal, &filter->analog))
        return map_curve(filter, spec, error);
    if (spec->mapping != MAPPING_FITTED)
        return FAIL(error, ERROR_INVALID,
                    "mapping=%s needs an analog curve, and signal=%s%s%s has none; set "
                    "mapping=fitted%s",
                    mapping_names[spec->mapping], signal_names[spec->signal],
                    pink ? " design=" : "", pink ? design_names[spec->design] : "",
                    pink ? " or design=ladder" : "");
    if (!spec_is_convolution(spec) && (pink || spec->signal == SIGNAL_BLUE))
        return design_tilt(filter, spec, error);
    if (spec_is_convolution(spec)) {
        filter->ideal = IDEAL_CONVOLUTION;
        filter->follows_ideal = false;
    }
    filter->shape.zpk.gain = 1;
    return true;
}

bool filter_design(struct filter *filter, const struct spec *spec, double rate_hz,
                   struct error *error)
{
    *filter = (struct filter){.rate_hz = rate_hz,
                              .bottom_hz = spec_bottom_hz(spec, rate_hz),
                              .analog.gain = 1,
                              .follows_ideal = true};
    if (!check_edges(spec, rate_hz, error) || !check_low_end(filter, spec, error) ||
        !check_burst(spec, rate_hz, error) || !design_curve(filter, spec, error))
        return false;
    if (spec->signal == SIGNAL_SINE)
        filter->ideal = IDEAL_SINE;
    else
        add_edges(filter, spec);
    return true;
}
