/* The state of the random source. Seeding is for any thread but the audio thread. */
#pragma once

#include "design/spec.h"

#include <stdalign.h>

/* Every kernel steps the same 16 generators, so a seed means the same on all. */
enum { RANDOM_LANES = 16 };

/* Blackman and Vigna's xoshiro128++ in each lane, which repeats after 2^128 - 1 steps. */
struct random {
    alignas(64) uint32_t words[4][RANDOM_LANES];
};

/* Steele, Lea and Flood's SplitMix64. */
uint64_t random_next(uint64_t *state);

/* A starting state for random_next that is unrelated for each pair of arguments. */
uint64_t random_key(uint64_t seed, uint64_t branch);

void random_seed(struct random *random, uint64_t key);

/* The seed's value, or a new one from the system. */
uint64_t random_resolve(struct seed seed);
