#include "engine/protector.h"

#include "design/filter_design.h"

static const double start_seconds = 0.005;
static const double change_seconds = 0.05;

static const struct protection silence = {.count = 1};

bool protection_fits(double edge_hz, double rate_hz)
{
    return edge_hz <= BAND_TOP * rate_hz;
}

void protection_design(struct protection *protection, double edge_hz, double rate_hz)
{
    const struct spec spec = {.signal = SIGNAL_WHITE,
                              .mapping = MAPPING_FITTED,
                              .highpass_hz = edge_hz,
                              .lowpass_hz = EDGE_OFF,
                              .order = PROTECTION_ORDER,
                              .band = BAND_OFF};
    struct filter filter;
    struct cascade cascade = {0};
    struct error error;
    if (edge_hz > 0 && protection_fits(edge_hz, rate_hz) &&
        filter_design(&filter, &spec, rate_hz, &error))
        filter_cascade(&filter, false, &cascade);
    *protection = edge_hz > 0 ? silence : (struct protection){0};
    protection->edge_hz = edge_hz;
    if (cascade.count == 0 || cascade.count > PROTECTION_SECTIONS)
        return;
    protection->count = cascade.count;
    for (size_t i = 0; i < cascade.count; i++)
        section_coefficients(&cascade.sections[i], protection->sections[i]);
}

static void begin_change(struct protector *protector, const struct protection *protection,
                         double seconds)
{
    protector->leaving = protector->present;
    protector->present = (struct highpass){.protection = *protection};
    protector->position = 0;
    protector->change_frames = (size_t)(seconds * (double)protector->rate_hz);
}

void protector_open(struct protector *protector, size_t rate_hz)
{
    *protector = (struct protector){.rate_hz = rate_hz};
}

void protector_raise(struct protector *protector, const struct protection *protection)
{
    if (protection->edge_hz > protector->next.edge_hz)
        protector->next = *protection;
}

/* The input fades in, since an empty filter would ring at the edge of a signal that just begins. */
void protector_restart(struct protector *protector)
{
    protector->present = (struct highpass){.protection = silence};
    begin_change(protector, &protector->next, protector->next.count > 0 ? start_seconds : 0);
}

static bool is_changing(const struct protector *protector)
{
    return protector->position < protector->change_frames;
}

bool protector_is_rising(const struct protector *protector)
{
    return is_changing(protector) ||
           protector->next.edge_hz > protector->present.protection.edge_hz;
}

/* Transposed direct form II, in doubles, which an edge far below the rate needs. */
static double filter_sample(struct highpass *highpass, double sample)
{
    for (size_t i = 0; i < highpass->protection.count; i++) {
        const double *c = highpass->protection.sections[i];
        double *state = highpass->states[i];
        const double result = c[0] * sample + state[0];
        state[0] = c[1] * sample + state[1] - c[4] * result;
        state[1] = c[2] * sample - c[5] * result;
        sample = result;
    }
    return sample;
}

/* The old filter's output fades out while the new one's input fades in. */
static double change_sample(struct protector *protector, double sample)
{
    const double t = (double)++protector->position / (double)protector->change_frames;
    const double share = t * t * (3 - 2 * t);
    return (1 - share) * filter_sample(&protector->leaving, sample) +
           filter_sample(&protector->present, share * sample);
}

const float *protector_run(struct protector *protector, const float *in, float *out, size_t count)
{
    if (protector->next.count == 0)
        return in;
    size_t i = 0;
    for (; i < count && protector_is_rising(protector); i++) {
        if (!is_changing(protector))
            begin_change(protector, &protector->next, change_seconds);
        out[i] = (float)change_sample(protector, (double)in[i]);
    }
    for (; i < count; i++)
        out[i] = (float)filter_sample(&protector->present, (double)in[i]);
    return out;
}
