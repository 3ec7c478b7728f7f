#include "engine/voice.h"

#include "engine/convolver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void filtered_noise(struct voice *voice, size_t stream, float *out)
{
    const struct chain *chain = &voice->recipe->chain;
    chain->kernel->gaussian(&voice->randoms[stream], out);
    chain_run(chain, &voice->states[stream * chain->count], out);
}

/* Drawing a whole run before filtering any of it is 5% faster than taking turns. */
static void draw_white(struct voice *voice, size_t frames)
{
    const struct recipe *recipe = voice->recipe;
    for (size_t stream = 0; stream < recipe->streams; stream++) {
        for (size_t done = 0; done < frames; done += CHUNK_FRAMES)
            recipe->chain.kernel->gaussian(&voice->randoms[stream],
                                           voice->chunks + stream * voice->capacity + done);
    }
}

/* The chunks hold white noise already. */
static void next_noise(struct voice *voice, float *chunks)
{
    const struct chain *chain = &voice->recipe->chain;
    for (size_t stream = 0; stream < voice->recipe->streams; stream++)
        chain_run(chain, &voice->states[stream * chain->count], chunks + stream * voice->capacity);
}

static void convolve_ahead(struct voice *voice)
{
    const size_t frames = convolver_block_frames(voice->convolver);
    for (size_t stream = 0; stream < voice->recipe->streams; stream++) {
        float *block = voice->blocks + stream * frames;
        for (size_t done = 0; done < frames; done += CHUNK_FRAMES)
            filtered_noise(voice, stream, block + done);
        convolver_run(voice->convolver, stream, block, frames);
    }
}

static void next_convolved(struct voice *voice, float *chunks)
{
    const size_t frames = convolver_block_frames(voice->convolver);
    if (voice->block_position == 0)
        convolve_ahead(voice);
    for (size_t stream = 0; stream < voice->recipe->streams; stream++)
        memcpy(chunks + stream * voice->capacity,
               voice->blocks + stream * frames + voice->block_position,
               CHUNK_FRAMES * sizeof(float));
    voice->block_position = (voice->block_position + CHUNK_FRAMES) % frames;
}

static void next_table(struct voice *voice, float *chunks)
{
    const struct recipe *recipe = voice->recipe;
    const size_t before_end = size_min(CHUNK_FRAMES, recipe->table_frames - (size_t)voice->phase);
    for (size_t stream = 0; stream < recipe->streams; stream++) {
        const float *table = recipe->table + stream * recipe->table_frames;
        float *out = chunks + stream * voice->capacity;
        memcpy(out, table + voice->phase, before_end * sizeof *out);
        memcpy(out + before_end, table, (CHUNK_FRAMES - before_end) * sizeof *out);
    }
    voice->phase = (voice->phase + CHUNK_FRAMES) % recipe->table_frames;
}

/* The phase is a 64-bit count, so no error builds up from chunk to chunk. */
static void next_sine(struct voice *voice, float *chunks)
{
    const struct recipe *recipe = voice->recipe;
    const double angle = 2 * M_PI * 0x1p-64 * (double)voice->phase;
    const double sine = sin(angle);
    const double cosine = cos(angle);
    for (size_t i = 0; i < CHUNK_FRAMES; i++)
        chunks[i] = (float)(sine * recipe->sine_cosines[i] + cosine * recipe->sine_sines[i]);
    voice->phase += CHUNK_FRAMES * recipe->phase_step;
}

static void next_chunk(struct voice *voice, float *chunks)
{
    static void (*const sources[])(struct voice *, float *) = {
        [SOURCE_CONVOLVED] = next_convolved,
        [SOURCE_TABLE] = next_table,
        [SOURCE_SINE] = next_sine,
    };
    const struct recipe *recipe = voice->recipe;
    if (recipe->source == SOURCE_NOISE)
        next_noise(voice, chunks);
    else
        sources[recipe->source](voice, chunks);
    for (size_t stream = 0; recipe->clip_limit > 0 && stream < recipe->streams; stream++)
        recipe->chain.kernel->clip(chunks + stream * voice->capacity, recipe->clip_limit);
    if (recipe->gate.on_frames > 0)
        gate_apply(&recipe->gate, &voice->gate_position, chunks, recipe->streams, voice->capacity);
}

MAKING void voice_fill(struct voice *voice, size_t frames)
{
    frames = size_min(frames, voice->capacity);
    if (voice->recipe->source == SOURCE_NOISE)
        draw_white(voice, frames);
    voice->position = 0;
    for (voice->made = 0; voice->made < frames; voice->made += CHUNK_FRAMES)
        next_chunk(voice, voice->chunks + voice->made);
}

MAKING void voice_footprint(const struct voice *voice, size_t frames, struct footprint *footprint)
{
    const struct chain *chain = &voice->recipe->chain;
    const struct kernel *kernel = chain->kernel;
    footprint_add(footprint, voice->recipe, offsetof(struct recipe, steady));
    footprint_add(footprint, kernel, sizeof *kernel);
    footprint_add(footprint, voice, (size_t)((const char *)voice->chunks - (const char *)voice));
    footprint_add_ends(footprint, voice->chunks,
                       size_min(voice->cycles_at_once * frames, voice->capacity));
    footprint_add(footprint, kernel->code_begin, (size_t)(kernel->code_end - kernel->code_begin));
    footprint_add(footprint, chain->stages, chain->count * sizeof *chain->stages);
}

/* Draws the states that the filter would have after running for ever. */
static void warm_up(struct voice *voice, size_t stream)
{
    const struct chain *chain = &voice->recipe->chain;
    const struct steady_state *steady = &voice->recipe->steady;
    float draws[2 * CHUNK_FRAMES];
    _Static_assert(2 * MAX_SECTIONS + STAGE_STATES <= 2 * CHUNK_FRAMES, "one draw for each state");
    chain->kernel->gaussian(&voice->randoms[stream], draws);
    chain->kernel->gaussian(&voice->randoms[stream], draws + CHUNK_FRAMES);
    const double *row = steady->spread;
    for (size_t stage = 0; stage < chain->count; stage++) {
        for (size_t i = 0; i < chain->stages[stage].state_count; i++, row += steady->count) {
            double value = 0;
            for (size_t k = 0; k < steady->count; k++)
                value += row[k] * (double)draws[k];
            voice->states[stream * chain->count + stage].values[i] = (float)value;
        }
    }
}

static bool start_convolver(struct voice *voice, struct error *error)
{
    const struct recipe *recipe = voice->recipe;
    voice->convolver =
        convolver_new(recipe->rate_hz, recipe->convolver_gain, recipe->streams, error);
    if (!voice->convolver)
        return false;
    voice->blocks =
        memory_new(recipe->streams * convolver_block_frames(voice->convolver), sizeof(float));
    convolve_ahead(voice); /* fills the taps; this block is not heard */
    return true;
}

/*
 * Fetching the kernel and its tables costs more than a short cycle's samples, so that is done
 * seldom. Even at 10 ns for each sample and pass, the cycle that does it takes only 2% of its
 * period.
 */
static size_t count_cycles_at_once(const struct recipe *recipe)
{
    const double passes = (double)(recipe->streams * (1 + recipe->chain.count));
    return size_max(1, (size_t)(0.02 / (10e-9 * passes * recipe->rate_hz)));
}

struct voice *voice_new(struct recipe *recipe, uint64_t seed, uint64_t take, struct error *error)
{
    const uint64_t key = random_key(seed, take);
    /* Long runs cost less, but those of many streams would not stay in the cache. */
    const size_t capacity = (size_t)CHUNK_FRAMES * (recipe->streams > 4   ? 2
                                                    : recipe->streams > 1 ? 8
                                                                          : 24);
    const size_t state_count = recipe->streams * recipe->chain.count;
    struct voice *voice = memory_new(1, sizeof *voice + recipe->streams * sizeof *voice->randoms +
                                            state_count * sizeof *voice->states +
                                            recipe->streams * capacity * sizeof *voice->chunks);
    struct stage_state *states = (struct stage_state *)(voice->randoms + recipe->streams);
    *voice = (struct voice){
        .references = 1,
        .recipe = recipe_retain(recipe),
        .chunks = (float *)(states + state_count),
        .stream_stride = recipe->streams > 1 ? capacity : 0,
        .capacity = capacity,
        .cycles_at_once = count_cycles_at_once(recipe),
        .states = states,
        .phase = recipe->source == SOURCE_TABLE && take > 0 ? recipe_table_start(recipe, key) : 0,
    };
    for (size_t stream = 0; stream < recipe->streams; stream++) {
        random_seed(&voice->randoms[stream], random_key(key, stream));
        warm_up(voice, stream);
    }
    if (recipe->source != SOURCE_CONVOLVED || start_convolver(voice, error))
        return voice;
    voice_release(voice);
    return NULL;
}

struct voice *voice_retain(struct voice *voice)
{
    if (voice)
        voice->references++;
    return voice;
}

void voice_release(struct voice *voice)
{
    if (!voice || --voice->references > 0)
        return;
    convolver_free(voice->convolver);
    recipe_release(voice->recipe);
    free(voice->blocks);
    free(voice);
}

void voice_reset(struct voice *voice)
{
    const struct recipe *recipe = voice->recipe;
    memset(voice->states, 0, recipe->streams * recipe->chain.count * sizeof *voice->states);
    voice->position = voice->made;
}

static bool are_sines(const struct voice *a, const struct voice *b)
{
    return a->recipe->source == SOURCE_SINE && b->recipe->source == SOURCE_SINE;
}

bool voices_are_in_phase(const struct voice *a, const struct voice *b)
{
    return are_sines(a, b) || a->recipe == b->recipe;
}

void voice_follow(struct voice *voice, const struct voice *earlier)
{
    if (!are_sines(voice, earlier))
        return;
    voice->phase =
        earlier->phase - (earlier->made - earlier->position) * earlier->recipe->phase_step;
    voice->position = voice->made;
}
