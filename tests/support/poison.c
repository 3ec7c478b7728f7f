/* Linked into a copy of hissd with --wrap: every voice starts with a NaN in its filter. */
#include "engine/voice.h"

#include <math.h>

struct voice *real_voice_new(struct recipe *recipe, uint64_t seed, uint64_t take,
                             struct error *error) __asm__("__real_voice_new");
struct voice *poisoned_voice_new(struct recipe *recipe, uint64_t seed, uint64_t take,
                                 struct error *error) __asm__("__wrap_voice_new");

struct voice *poisoned_voice_new(struct recipe *recipe, uint64_t seed, uint64_t take,
                                 struct error *error)
{
    struct voice *voice = real_voice_new(recipe, seed, take, error);
    if (voice && recipe->chain.count > 0)
        voice->states[0].values[0] = NAN;
    return voice;
}
