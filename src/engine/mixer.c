/* The mixer's fades and changes, on the audio thread. */
#include "engine/mixer.h"

#include "base/memory.h"
#include "engine/mixer_state.h"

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

/* Looks at the first `count` layers only. */
static void drop_silent_layers(struct mixer *mixer, size_t count)
{
    for (size_t i = count; i-- > 0;) {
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
    drop_silent_layers(mixer, mixer->layer_count - mixer->folding);
    mixer->folding = false;
}

/* Whether the amplitudes of any two layers may add, instead of their powers. */
static bool has_layers_in_phase(const struct mixer *mixer)
{
    for (size_t i = 0; i < mixer->layer_count; i++) {
        for (size_t k = 0; k < i; k++) {
            if (voices_are_in_phase(mixer->layers[i].scene->voice, mixer->layers[k].scene->voice))
                return true;
        }
    }
    return false;
}

/* An eased fade begins slowly. One that interrupts another is not, or a fader would lag. */
static void begin_fade(struct mixer *mixer, size_t frames, bool interrupting)
{
    const size_t segment = size_max(size_min(LONGEST_SEGMENT, frames / USUAL_SEGMENTS),
                                    size_min(SHORT_SEGMENT, frames / FEWEST_SEGMENTS + 1));
    mixer->fade = (struct fade){
        .frames = frames,
        .segment_frames = segment > MAX_WIDTH ? segment - segment % MAX_WIDTH : segment,
        .by_power = mixer->layer_count > 1 && !has_layers_in_phase(mixer),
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
    drop_silent_layers(mixer, mixer->layer_count);
    return true;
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
        for (size_t i = mixer->layer_count; i-- > 0;)
            voice_follow(scene->voice, mixer->layers[i].scene->voice);
        layer = &mixer->layers[mixer->layer_count++];
        memset(layer->from, 0, mixer->channels * sizeof(float));
        layer->protecting = false;
    }
    layer->scene = scene;
}

/* The voices that are on their way out get the scene's protections too. */
static void protect_layers(struct mixer *mixer, const struct scene *scene)
{
    const size_t rate_hz = (size_t)scene->voice->recipe->rate_hz;
    for (struct layer *layer = mixer->layers; layer < mixer->layers + mixer->layer_count; layer++) {
        for (size_t c = 0; c < mixer->channels; c++) {
            struct protector *protector = &layer->protectors[c];
            if (!layer->protecting)
                protector_open(protector, rate_hz);
            protector_raise(protector, &scene->protections[c]);
            if (layer->from[c] == 0 && protector_is_rising(protector))
                protector_restart(protector);
        }
        layer->protecting = true;
    }
}

static bool are_layers_guarded(const struct mixer *mixer)
{
    for (size_t i = 0; i < mixer->layer_count; i++) {
        for (size_t c = 0; mixer->layers[i].protecting && c < mixer->channels; c++) {
            if (protector_is_rising(&mixer->layers[i].protectors[c]))
                return false;
        }
    }
    return !mixer->waiting;
}

/* To be called once for each piece and channel. `space` holds a chunk. */
static const float *layer_samples(const struct layer *layer, size_t channel, float *space,
                                  size_t count)
{
    const float *samples = voice_samples(layer->scene->voice, channel);
    return layer->protecting ? protector_run(&layer->protectors[channel], samples, space, count)
                             : samples;
}

/* Sends the layer of `scene` to its gains, and all others to silence. */
static void aim_layers(struct mixer *mixer, const struct scene *scene)
{
    for (size_t i = 0; i < mixer->layer_count; i++) {
        if (mixer->layers[i].scene == scene)
            memcpy(mixer->layers[i].to, scene->gains, mixer->channels * sizeof(float));
        else
            memset(mixer->layers[i].to, 0, mixer->channels * sizeof(float));
    }
}

static void put_louder_layer_first(struct mixer *mixer)
{
    const struct layer first = mixer->layers[0];
    if (layer_power(mixer, &first) >= layer_power(mixer, &mixer->layers[1]))
        return;
    mixer->layers[0] = mixer->layers[1];
    mixer->layers[1] = first;
}

static float level_of(const struct layer *layer, float gain)
{
    return fabsf(gain) / (float)layer->scene->voice->recipe->makeup;
}

/*
 * Gets from three voices back to two, which bounds the cost. The newest quickly takes the place of
 * the quieter of the others, as far as its own level allows. So the level holds, and neither of the
 * old voices rises.
 */
static void begin_fold(struct mixer *mixer)
{
    struct layer *kept = &mixer->layers[0];
    const struct layer *dropped = &mixer->layers[1];
    struct layer *newest = &mixer->layers[2];
    const struct voice *voice = newest->scene->voice;
    const bool in_phase = voices_are_in_phase(voice, kept->scene->voice);
    for (size_t c = 0; c < mixer->channels; c++) {
        const float goal = level_of(newest, newest->to[c]);
        const float taken = fminf(goal, level_of(kept, kept->from[c]));
        const float room = in_phase ? goal - taken : sqrtf((goal - taken) * (goal + taken));
        const float level = fminf(room, level_of(dropped, dropped->from[c]));
        newest->to[c] = copysignf(level * (float)voice->recipe->makeup, newest->to[c]);
        kept->to[c] = kept->from[c];
    }
    begin_fade(mixer, (size_t)(fold_seconds * voice->recipe->rate_hz), false);
    mixer->folding = true;
}

/* A fold is followed by the fade that its scene asked for. */
static void complete_fade(struct mixer *mixer)
{
    const struct scene *folded_in = mixer->folding ? mixer->layers[2].scene : NULL;
    end_fade(mixer);
    if (folded_in) {
        aim_layers(mixer, folded_in);
        begin_fade(mixer, folded_in->fade_frames, true);
    }
}

/* A voice waits for the end of a stop, of a fold, and of a segment. A stop waits for nothing. */
static bool must_wait(const struct mixer *mixer, const struct scene *scene)
{
    const struct fade *fade = &mixer->fade;
    return scene->voice && fade->frames > 0 &&
           (mixer->stopping || mixer->folding || fade->position > fade->segment_first);
}

static void begin_waiting_scene(struct mixer *mixer)
{
    struct scene *scene = mixer->waiting;
    if (must_wait(mixer, scene))
        return;
    size_t frames = scene->fade_frames;
    if (mixer->stopping && !scene->voice) /* a second stop never prolongs the first */
        frames = size_min(frames,
                          mixer->fade.frames - size_min(mixer->fade.frames, mixer->fade.position));
    const bool interrupting = halt_fade(mixer);
    mixer->stopping = !scene->voice;
    mixer->waiting = NULL;
    mixer->fade_frames_cued = frames;
    if (mixer->layer_count > 1)
        put_louder_layer_first(mixer);
    if (scene->voice)
        give_layer(mixer, scene);
    if (scene->voice && scene->protections)
        protect_layers(mixer, scene);
    aim_layers(mixer, scene);
    if (scene->voice && mixer->layer_count == MAX_LAYERS && frames > 0)
        begin_fold(mixer);
    else
        begin_fade(mixer, frames, interrupting);
    if (mixer->stopping)
        handover_return(mixer, scene);
}

static bool may_play(const struct mixer *mixer, const struct scene *scene, uint32_t rate_hz)
{
    return !scene->voice ||
           (scene->voice->recipe->rate_hz == rate_hz &&
            scene->epoch == atomic_load_explicit(&mixer->epoch, memory_order_relaxed));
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
    if (mixer->layer_count > 0 && !may_play(mixer, mixer->layers[0].scene, rate_hz))
        drop_all_layers(mixer);
    if (!mixer->waiting)
        return;
    if (may_play(mixer, mixer->waiting, rate_hz))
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

MAKING static bool mix_steady(struct mixer *mixer, float *const *outputs, size_t first,
                              size_t count)
{
    const struct layer *layer = &mixer->layers[0];
    float space[CHUNK_FRAMES];
    for (size_t c = 0; c < mixer->channels; c++) {
        const float *samples = layer_samples(layer, c, space, count);
        float *out = outputs[c] + first;
        if (layer->to[c] == 0)
            memset(out, 0, count * sizeof *out);
        else if (mixer->kernel->scale(out, samples, count, layer->to[c]) &&
                 !limit(mixer, out, count))
            return false;
    }
    return true;
}

__attribute__((noinline)) static bool mix_fading(struct mixer *mixer, float *const *outputs,
                                                 size_t first, size_t count)
{
    struct fade *fade = &mixer->fade;
    const float per_frame = 1 / (float)fade->segment_length;
    float space[CHUNK_FRAMES];
    for (size_t c = 0; c < mixer->channels; c++) {
        float *out = outputs[c] + first;
        bool beyond = false;
        for (size_t i = 0; i < mixer->layer_count; i++) {
            const struct layer *layer = &mixer->layers[i];
            const struct ramp ramp = {layer->segment_start[c],
                                      (layer->segment_end[c] - layer->segment_start[c]) * per_frame,
                                      fade->position - fade->segment_first};
            beyond = mixer->kernel->ramp(out, layer_samples(layer, c, space, count), count, &ramp,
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
        complete_fade(mixer);
    if (mixer->waiting)
        begin_waiting_scene(mixer);
}

/* After a fault: empty filters, and a fade from silence to where the gains were heading. */
static void restart_layers(struct mixer *mixer)
{
    mixer->faults++;
    if (mixer->folding)
        complete_fade(mixer);
    for (size_t i = 0; i < mixer->layer_count; i++) {
        voice_reset(mixer->layers[i].scene->voice);
        for (size_t c = 0; mixer->layers[i].protecting && c < mixer->channels; c++)
            protector_restart(&mixer->layers[i].protectors[c]);
        memset(mixer->layers[i].from, 0, mixer->channels * sizeof(float));
    }
    begin_fade(mixer, mixer->stopping ? 0 : mixer->fade_frames_cued, false);
}

/* Returns how many frames it made: as many as need no new chunk or segment. 0 on a fault. */
MAKING static size_t mix_piece(struct mixer *mixer, float *const *outputs, size_t first,
                               size_t count, bool steady)
{
    const struct fade *fade = &mixer->fade;
    const bool fading = fade->frames > 0;
    if (fading) /* first, or a voice about to be dropped would make samples for nothing */
        count = size_min(count, fade->segment_first + fade->segment_length - fade->position);
    for (size_t i = 0; i < mixer->layer_count; i++) {
        struct voice *voice = mixer->layers[i].scene->voice;
        count = size_min(count, voice_ready(voice, steady ? voice->cycles_at_once * count : count));
        count = mixer->layers[i].protecting ? size_min(count, CHUNK_FRAMES) : count;
    }
    if (!(fading ? mix_fading(mixer, outputs, first, count)
                 : mix_steady(mixer, outputs, first, count)))
        return 0;
    for (size_t i = 0; i < mixer->layer_count; i++)
        mixer->layers[i].scene->voice->position += count;
    if (fading)
        advance_fade(mixer, count);
    return count;
}

MAKING void mixer_mix(struct mixer *mixer, float *const *outputs, size_t frames, uint32_t rate_hz)
{
    update_scenes(mixer, rate_hz);
    const bool guarded = are_layers_guarded(mixer);
    const bool steady = mixer->fade.frames == 0 && guarded;
    size_t done = 0;
    while (done < frames && mixer->layer_count > 0) {
        const size_t count = mix_piece(mixer, outputs, done, frames - done, steady);
        if (count == 0) {
            restart_layers(mixer);
            done = 0;
            break;
        }
        done += count;
    }
    if (done < frames)
        silence(mixer, outputs, done, frames - done);
    const uint64_t progress = (uint64_t)mixer->serial_taken << PROGRESS_SERIAL_SHIFT |
                              (steady ? PROGRESS_STEADY : 0) | (guarded ? PROGRESS_GUARDED : 0) |
                              (done > 0 || mixer->layer_count > 0 ? PROGRESS_SOUNDING : 0);
    atomic_store_explicit(&mixer->progress, progress, memory_order_release);
}
