/* The mixer's short path: a cycle that only has to play what a steady voice has made ahead. */
#include "engine/mixer.h"

#include "engine/denormals.h"
#include "engine/mixer_state.h"

#include <string.h>

CODE_BOUNDS(making);

/* False if anything has changed or needs the limiter. The whole cycle must then be made again. */
EVERY_CYCLE static bool play_stock(struct mixer *mixer, float *const *outputs, size_t frames,
                                   uint32_t rate_hz)
{
    struct stock *stock = &mixer->stock;
    if (!stock->voice || frames > stock->frames || rate_hz != stock->rate_hz ||
        atomic_load_explicit(&mixer->offered, memory_order_relaxed) ||
        atomic_load_explicit(&mixer->epoch, memory_order_relaxed) != stock->epoch)
        return false;
    for (size_t c = 0; c < mixer->channels; c++) {
        if (stock->gains[c] == 0)
            memset(outputs[c], 0, frames * sizeof(float));
        else if (stock->scale(outputs[c], stock->samples + c * stock->stream_stride, frames,
                              stock->gains[c]))
            return false;
    }
    stock->samples += frames;
    stock->frames -= frames;
    return true;
}

EVERY_CYCLE static void return_stock(struct stock *stock)
{
    if (stock->voice)
        stock->voice->position = stock->voice->made - stock->frames;
    stock->voice = NULL;
}

/* Only after a whole steady cycle, since the short path leaves the report of that as it is. */
EVERY_CYCLE static void take_stock(struct mixer *mixer, uint32_t rate_hz)
{
    const struct layer *layer = &mixer->layers[0];
    const uint64_t progress = atomic_load_explicit(&mixer->progress, memory_order_relaxed);
    if (!(progress & PROGRESS_STEADY) || mixer->fade.frames > 0 || mixer->layer_count != 1 ||
        layer->protecting)
        return;
    struct voice *voice = layer->scene->voice;
    mixer->stock = (struct stock){.voice = voice,
                                  .frames = voice->made - voice->position,
                                  .samples = voice_samples(voice, 0),
                                  .stream_stride = voice->stream_stride,
                                  .gains = layer->to,
                                  .scale = mixer->kernel->scale,
                                  .rate_hz = rate_hz,
                                  .epoch = layer->scene->epoch};
}

EVERY_CYCLE void mixer_render(struct mixer *mixer, float *const *outputs, size_t frames,
                              uint32_t rate_hz)
{
    denormals_flush();
    if (!play_stock(mixer, outputs, frames, rate_hz)) {
        return_stock(&mixer->stock);
        mixer_mix(mixer, outputs, frames, rate_hz);
        take_stock(mixer, rate_hz);
    }
    const uint32_t cycles = atomic_load_explicit(&mixer->cycles, memory_order_relaxed);
    atomic_store_explicit(&mixer->cycles, cycles + 1, memory_order_release);
}

EVERY_CYCLE void mixer_footprint(const struct mixer *mixer, size_t frames,
                                 struct footprint *footprint)
{
    const struct stock *stock = &mixer->stock;
    if (stock->voice && frames <= stock->frames) {
        footprint_add_ends(footprint, stock->samples, frames);
    } else if (mixer->layer_count > 0) {
        const struct scene *scene = mixer->layers[0].scene;
        footprint_add(footprint, making_begin, (size_t)(making_end - making_begin));
        footprint_add(footprint, scene, sizeof *scene);
        voice_footprint(stock->voice ? stock->voice : scene->voice, frames, footprint);
    }
}
