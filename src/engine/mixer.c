/* The audio thread's half of the mixer. */
#include "engine/mixer_state.h"

#include "base/memory.h"
#include "engine/denormals.h"

#include <math.h>
#include <string.h>

enum { USUAL_SEGMENTS = 16, FEWEST_SEGMENTS = 3, SHORT_SEGMENT = 64, LONGEST_SEGMENT = 256 };

static const double fold_seconds = 0.005;

static void drop_layer(struct mixer *mixer, size_t index)
{
    const struct layer dropped = mixer->layers[index];
    handover_return(mixer, dropped.scene);
    mixer->layers[index] = mixer->layers[--mixer->layer_count];
    mixer->layers[mixer->layer_count] = dropped;
}

static void drop_all_layers(struct mixer *mixer)
{
    while (mixer->layer_count > 0)
        drop_layer(mixer, 0);
    mixer->fade.frames = 0;
    mixer->folding = false;
}

static float layer_power(const struct mixer *mixer, const struct layer *layer)
{
    float power = 0;
    for (size_t c = 0; c < mixer->channels; c++)
        power += layer->from[c] * layer->from[c];
    return power;
}

static void drop_silent_layers(struct mixer *mixer)
{
    for (size_t i = mixer->layer_count; i-- > 0;) {
        if (layer_power(mixer, &mixer->layers[i]) == 0)
            drop_layer(mixer, i);
    }
}

static float gain_on_the_way(float from, float to, float share, bool by_power)
{
    if (from == to || share >= 1)
        return to;
    if (!by_power || from * to < 0)
        return from + (to - from) * share;
    return copysignf(sqrtf(from * from * (1 - share) + to * to * share), from + to);
}

static void begin_segment(struct mixer *mixer)
{
    struct fade *fade = &mixer->fade;
    fade->segment_first = fade->position;
    fade->segment_length = size_min(fade->segment_frames, fade->frames - fade->position);
    const float t = (float)(fade->position + fade->segment_length) / (float)fade->frames;
    const float share = fade->eased ? t * t * (3 - 2 * t) : t;
    for (size_t i = 0; i < mixer->layer_count; i++) {
        struct layer *layer = &mixer->layers[i];
        for (size_t c = 0; c < mixer->channels; c++) {
            layer->segment_start[c] = fade->position ? layer->segment_end[c] : layer->from[c];
            layer->segment_end[c] =
                gain_on_the_way(layer->from[c], layer->to[c], share, fade->by_power);
        }
    }
}

static void end_fade(struct mixer *mixer)
{
    for (size_t i = 0; i < mixer->layer_count; i++)
        memcpy(mixer->layers[i].from, mixer->layers[i].to, mixer->channels * sizeof(float));
    mixer->fade.frames = 0;
    mixer->folding = false;
    drop_silent_layers(mixer);
}

/* A fade that interrupts another is not eased, or a stream of them would hardly move. */
static void begin_fade(struct mixer *mixer, size_t frames, bool interrupting)
{
    const size_t segment = size_max(size_min(LONGEST_SEGMENT, frames / USUAL_SEGMENTS),
                                    size_min(SHORT_SEGMENT, frames / FEWEST_SEGMENTS + 1));
    mixer->fade = (struct fade){
        .frames = frames,
        .segment_frames = segment > MAX_WIDTH ? segment - segment % MAX_WIDTH : segment,
        .by_power = mixer->layer_count > 1 && !mixer->in_phase,
        .eased = !interrupting,
    };
    if (frames == 0 || mixer->layer_count == 0)
        end_fade(mixer);
    else
        begin_segment(mixer);
}

/* Stops a fade where it is: `from` then holds the gains of this instant. */
static bool halt_fade(struct mixer *mixer)
{
    struct fade *fade = &mixer->fade;
    if (fade->frames == 0)
        return false;
    const float share = (float)(fade->position - fade->segment_first) / (float)fade->segment_length;
    for (size_t i = 0; i < mixer->layer_count; i++) {
        struct layer *layer = &mixer->layers[i];
        for (size_t c = 0; c < mixer->channels; c++)
            layer->from[c] =
                gain_on_the_way(layer->segment_start[c], layer->segment_end[c], share, false);
    }
    fade->frames = 0;
    mixer->folding = false;
    drop_silent_layers(mixer);
    return true;
}

/*
 * Frees a layer for a third voice: the louder one quickly takes over the other's share, though
 * never beyond the gains that it was given. So the level holds, and two voices bound the cost.
 */
static void begin_fold(struct mixer *mixer, const struct voice *next)
{
    const bool first =
        layer_power(mixer, &mixer->layers[0]) > layer_power(mixer, &mixer->layers[1]);
    struct layer *kept = &mixer->layers[!first];
    struct layer *other = &mixer->layers[first];
    for (size_t c = 0; c < mixer->channels; c++) {
        const float mine = fabsf(kept->from[c]);
        const float theirs = fabsf(other->from[c]);
        const float both = mixer->in_phase ? mine + theirs : sqrtf(mine * mine + theirs * theirs);
        const float ceiling = fmaxf(mine, fabsf(kept->scene->gains[c]));
        kept->to[c] = mine > 0 ? copysignf(fminf(both, ceiling), kept->from[c]) : 0;
        other->to[c] = 0;
    }
    begin_fade(mixer, (size_t)(fold_seconds * next->recipe->rate_hz), false);
    mixer->folding = true;
}

static struct layer *layer_of(struct mixer *mixer, const struct voice *voice)
{
    for (size_t i = 0; i < mixer->layer_count; i++) {
        if (mixer->layers[i].scene->voice == voice)
            return &mixer->layers[i];
    }
    return NULL;
}

static void give_layer(struct mixer *mixer, struct scene *scene)
{
    struct layer *layer = layer_of(mixer, scene->voice);
    if (layer) {
        handover_return(mixer, layer->scene);
    } else {
        mixer->in_phase =
            mixer->layer_count == 1 && voice_follow(scene->voice, mixer->layers[0].scene->voice);
        layer = &mixer->layers[mixer->layer_count++];
        memset(layer->from, 0, mixer->channels * sizeof(float));
    }
    layer->scene = scene;
    memcpy(layer->to, scene->gains, mixer->channels * sizeof(float));
}

static void begin_waiting_scene(struct mixer *mixer)
{
    struct scene *scene = mixer->waiting;
    size_t frames = scene->fade_frames;
    if (mixer->stopping && !scene->voice) /* a second stop never prolongs the first */
        frames = size_min(frames,
                          mixer->fade.frames - size_min(mixer->fade.frames, mixer->fade.position));
    const bool needs_layer = scene->voice && !layer_of(mixer, scene->voice);
    /* Only at a segment's start are the gains exactly on their curve. A stop does not wait. */
    const bool in_segment =
        mixer->fade.frames > 0 && mixer->fade.position > mixer->fade.segment_first;
    if ((needs_layer && mixer->folding) || (scene->voice && in_segment))
        return;
    const bool interrupting = halt_fade(mixer);
    mixer->stopping = !scene->voice;
    if (scene->voice && needs_layer && mixer->layer_count == MAX_LAYERS) {
        begin_fold(mixer, scene->voice);
        return;
    }
    mixer->waiting = NULL;
    for (size_t i = 0; i < mixer->layer_count; i++)
        memset(mixer->layers[i].to, 0, mixer->channels * sizeof(float));
    if (scene->voice)
        give_layer(mixer, scene);
    else
        handover_return(mixer, scene);
    begin_fade(mixer, frames, interrupting);
}

static bool suits_rate(const struct scene *scene, uint32_t rate_hz)
{
    return !scene->voice || scene->voice->recipe->rate_hz == rate_hz;
}

static void accept_scene(struct mixer *mixer, struct scene *scene)
{
    handover_return(mixer, mixer->waiting);
    mixer->waiting = scene;
    if (scene->cuts != mixer->cuts_seen)
        drop_all_layers(mixer);
    mixer->cuts_seen = scene->cuts;
}

static void update_scenes(struct mixer *mixer, uint32_t rate_hz)
{
    if (atomic_load_explicit(&mixer->offered, memory_order_relaxed))
        accept_scene(mixer, handover_take(mixer));
    if (mixer->layer_count > 0 && !suits_rate(mixer->layers[0].scene, rate_hz))
        drop_all_layers(mixer);
    if (!mixer->waiting)
        return;
    if (suits_rate(mixer->waiting, rate_hz))
        begin_waiting_scene(mixer);
    else
        drop_all_layers(mixer);
}

/* Holds samples at full scale. False if one is not a number. */
static bool limit(struct mixer *mixer, float *samples, size_t count)
{
    uint64_t held = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(samples[i]))
            return false;
        if (fabsf(samples[i]) > 1) {
            samples[i] = copysignf(1, samples[i]);
            held++;
        }
    }
    mixer->limited += held;
    return true;
}

static void silence(const struct mixer *mixer, float *const *outputs, size_t first, size_t count)
{
    for (size_t c = 0; c < mixer->channels; c++)
        memset(outputs[c] + first, 0, count * sizeof(float));
}

static bool mix_steady(struct mixer *mixer, float *const *outputs, size_t first, size_t count)
{
    const struct layer *layer = &mixer->layers[0];
    for (size_t c = 0; c < mixer->channels; c++) {
        float *out = outputs[c] + first;
        if (layer->to[c] == 0)
            memset(out, 0, count * sizeof *out);
        else if (mixer->kernel->scale(out, voice_samples(layer->scene->voice, c), count,
                                      layer->to[c]) &&
                 !limit(mixer, out, count))
            return false;
    }
    return true;
}

static bool mix_fading(struct mixer *mixer, float *const *outputs, size_t first, size_t count)
{
    struct fade *fade = &mixer->fade;
    const float per_frame = 1 / (float)fade->segment_length;
    for (size_t c = 0; c < mixer->channels; c++) {
        float *out = outputs[c] + first;
        bool beyond = false;
        for (size_t i = 0; i < mixer->layer_count; i++) {
            const struct layer *layer = &mixer->layers[i];
            const struct ramp ramp = {layer->segment_start[c],
                                      (layer->segment_end[c] - layer->segment_start[c]) * per_frame,
                                      fade->position - fade->segment_first};
            beyond = mixer->kernel->ramp(out, voice_samples(layer->scene->voice, c), count, &ramp,
                                         i > 0);
        }
        if (beyond && !limit(mixer, out, count))
            return false;
    }
    return true;
}

static void advance_fade(struct mixer *mixer, size_t count)
{
    struct fade *fade = &mixer->fade;
    fade->position += count;
    if (fade->position < fade->segment_first + fade->segment_length)
        return;
    if (fade->position < fade->frames)
        begin_segment(mixer);
    else
        end_fade(mixer);
    if (mixer->waiting)
        begin_waiting_scene(mixer);
}

/* After a fault: empty filters, and a fade from silence to where the gains were heading. */
static void restart_layers(struct mixer *mixer)
{
    mixer->faults++;
    for (size_t i = 0; i < mixer->layer_count; i++) {
        voice_reset(mixer->layers[i].scene->voice);
        memset(mixer->layers[i].from, 0, mixer->channels * sizeof(float));
    }
    const size_t frames = mixer->layers[mixer->layer_count - 1].scene->fade_frames;
    mixer->folding = false;
    begin_fade(mixer, mixer->stopping ? 0 : frames, false);
}

/* Returns how many frames it made: as many as need no new chunk or segment. 0 on a fault. */
static size_t mix_piece(struct mixer *mixer, float *const *outputs, size_t first, size_t count)
{
    const struct fade *fade = &mixer->fade;
    const bool fading = fade->frames > 0;
    if (fading) /* first, or a voice about to be dropped would make samples for nothing */
        count = size_min(count, fade->segment_first + fade->segment_length - fade->position);
    for (size_t i = 0; i < mixer->layer_count; i++)
        count = voice_ready(mixer->layers[i].scene->voice, count);
    if (!(fading ? mix_fading : mix_steady)(mixer, outputs, first, count))
        return 0;
    for (size_t i = 0; i < mixer->layer_count; i++)
        mixer->layers[i].scene->voice->position += count;
    if (fading)
        advance_fade(mixer, count);
    return count;
}

void mixer_render(struct mixer *mixer, float *const *outputs, size_t frames, uint32_t rate_hz)
{
    denormals_flush();
    update_scenes(mixer, rate_hz);
    size_t done = 0;
    while (done < frames && mixer->layer_count > 0) {
        const size_t count = mix_piece(mixer, outputs, done, frames - done);
        if (count == 0) {
            restart_layers(mixer);
            done = 0;
            break;
        }
        done += count;
    }
    if (done < frames)
        silence(mixer, outputs, done, frames - done);
    if (done == 0 && mixer->layer_count == 0 && !mixer->waiting)
        atomic_store_explicit(&mixer->serial_silent, mixer->serial_taken, memory_order_release);
    const uint32_t cycles = atomic_load_explicit(&mixer->cycles, memory_order_relaxed);
    atomic_store_explicit(&mixer->cycles, cycles + 1, memory_order_release);
}
