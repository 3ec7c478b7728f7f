/* The way of scenes between the control thread, which owns all memory, and the audio thread. */
#include "engine/mixer.h"

#include "base/memory.h"
#include "engine/mixer_state.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(ATOMIC_POINTER_LOCK_FREE == 2 && ATOMIC_LLONG_LOCK_FREE == 2,
               "the audio thread takes no locks");

struct mixer *mixer_new(size_t channels, const struct kernel *kernel)
{
    struct mixer *mixer = footprint_allocate(sizeof *mixer);
    mixer->kernel = kernel;
    mixer->channels = channels;
    mixer->progress = PROGRESS_STEADY | PROGRESS_GUARDED;
    mixer->gain_memory = footprint_allocate(channels * 4 * MAX_LAYERS * sizeof(float));
    mixer->protector_memory = memory_new(channels * MAX_LAYERS, sizeof(struct protector));
    for (size_t i = 0; i < MAX_LAYERS; i++) {
        float *gains = mixer->gain_memory + 4 * i * channels;
        mixer->layers[i] = (struct layer){.from = gains,
                                          .to = gains + channels,
                                          .segment_start = gains + 2 * channels,
                                          .segment_end = gains + 3 * channels,
                                          .protectors = mixer->protector_memory + i * channels};
    }
    return mixer;
}

static void scene_free(struct scene *scene)
{
    if (!scene)
        return;
    voice_release(scene->voice);
    free(scene->protections);
    free(scene);
}

void mixer_cue(struct mixer *mixer, const struct cue *cue)
{
    const size_t gain_bytes = mixer->channels * sizeof(float);
    struct scene *scene = memory_new(1, sizeof *scene + gain_bytes);
    mixer->cuts_sent += cue->cut;
    scene->voice = voice_retain(cue->voice);
    scene->fade_frames = cue->fade_frames;
    scene->serial = ++mixer->serial_sent;
    scene->epoch = cue->epoch;
    scene->cuts = mixer->cuts_sent;
    if (cue->voice)
        memcpy(scene->gains, cue->gains, gain_bytes);
    if (cue->protections) {
        scene->protections = memory_new(mixer->channels, sizeof *scene->protections);
        memcpy(scene->protections, cue->protections, mixer->channels * sizeof *scene->protections);
    }
    scene_free(atomic_exchange(&mixer->offered, scene));
    mixer_collect(mixer);
}

void mixer_collect(struct mixer *mixer)
{
    struct scene *scene = atomic_exchange(&mixer->finished, NULL);
    while (scene) {
        struct scene *next = scene->next;
        scene_free(scene);
        scene = next;
    }
}

void mixer_free(struct mixer *mixer)
{
    if (!mixer)
        return;
    mixer_collect(mixer);
    scene_free(mixer->offered);
    scene_free(mixer->waiting);
    for (size_t i = 0; i < mixer->layer_count; i++)
        scene_free(mixer->layers[i].scene);
    footprint_release(mixer->gain_memory);
    free(mixer->protector_memory);
    footprint_release(mixer);
}

struct mixer_report mixer_report(const struct mixer *mixer)
{
    const uint32_t sent = mixer->serial_sent;
    const uint64_t progress = mixer->progress;
    const uint32_t taken = (uint32_t)(progress >> PROGRESS_SERIAL_SHIFT);
    const bool steady = taken == sent && (progress & PROGRESS_STEADY);
    const bool sounding = progress & PROGRESS_SOUNDING;
    return (struct mixer_report){
        .cycles = mixer->cycles,
        .faults = mixer->faults,
        .limited = mixer->limited,
        .cues_sent = sent,
        .cues_taken = taken,
        .sounding = sounding,
        .guarded = taken == sent && (progress & PROGRESS_GUARDED),
        .steady = steady,
        .silent = steady && !sounding,
    };
}

uint32_t mixer_interrupt(struct mixer *mixer)
{
    return ++mixer->epoch;
}

struct scene *handover_take(struct mixer *mixer)
{
    struct scene *scene = atomic_exchange(&mixer->offered, NULL);
    if (scene)
        mixer->serial_taken = scene->serial;
    return scene;
}

/* The other side only ever empties the stack, so the exchange is tried twice at most. */
void handover_return(struct mixer *mixer, struct scene *scene)
{
    if (!scene)
        return;
    struct scene *top = mixer->finished;
    do
        scene->next = top;
    while (!atomic_compare_exchange_strong(&mixer->finished, &top, scene));
}
