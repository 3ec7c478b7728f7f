#include "engine/gate.h"

#include <math.h>
#include <string.h>

static const double longest_ramp_seconds = 0.005;

void gate_init(struct gate *gate, struct burst burst, double rate_hz)
{
    gate->on_frames = (uint64_t)llround(burst.on_seconds * rate_hz);
    gate->cycle_frames = gate->on_frames + (uint64_t)llround(burst.off_seconds * rate_hz);
    gate->ramp_frames =
        (uint64_t)llround(fmin(longest_ramp_seconds, burst.on_seconds / 10) * rate_hz);
}

/* Never 0 within the on-time, so that its first and last samples are heard. */
static float ramp_gain(const struct gate *gate, uint64_t from_edge)
{
    if (from_edge >= gate->ramp_frames)
        return 1;
    const float t = ((float)from_edge + 0.5F) / (float)gate->ramp_frames;
    return t * t * (3 - 2 * t);
}

double gate_makeup(const struct gate *gate)
{
    if (gate->on_frames == 0)
        return 1;
    double energy = (double)(gate->on_frames - 2 * gate->ramp_frames);
    for (uint64_t i = 0; i < gate->ramp_frames; i++)
        energy += 2 * pow((double)ramp_gain(gate, i), 2);
    return sqrt((double)gate->on_frames / energy);
}

void gate_fold_energy(const struct gate *gate, double *sums, size_t count)
{
    const uint64_t laps = gate->on_frames / count;
    const uint64_t rest = gate->on_frames % count;
    for (size_t r = 0; r < count; r++)
        sums[r] = (double)(laps + (r < rest));
    for (uint64_t i = 0; i < gate->ramp_frames; i++) {
        const double lost = 1 - pow((double)ramp_gain(gate, i), 2);
        sums[i % count] -= lost;
        sums[(gate->on_frames - 1 - i) % count] -= lost;
    }
}

void gate_apply(const struct gate *gate, uint64_t *position, float *chunks, size_t streams,
                size_t stride)
{
    uint64_t at = *position;
    *position = (at + CHUNK_FRAMES) % gate->cycle_frames;
    if (at >= gate->ramp_frames && at + CHUNK_FRAMES + gate->ramp_frames <= gate->on_frames)
        return;
    if (at >= gate->on_frames && at + CHUNK_FRAMES <= gate->cycle_frames) {
        for (size_t stream = 0; stream < streams; stream++)
            memset(chunks + stream * stride, 0, CHUNK_FRAMES * sizeof *chunks);
        return;
    }
    float envelope[CHUNK_FRAMES];
    for (size_t i = 0; i < CHUNK_FRAMES; i++) {
        const uint64_t left = gate->on_frames - 1 - at;
        envelope[i] = at < gate->on_frames ? ramp_gain(gate, at < left ? at : left) : 0;
        at = at + 1 < gate->cycle_frames ? at + 1 : 0;
    }
    for (size_t stream = 0; stream < streams; stream++) {
        for (size_t i = 0; i < CHUNK_FRAMES; i++)
            chunks[stream * stride + i] *= envelope[i];
    }
}
