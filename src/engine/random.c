#include "engine/random.h"

#include <sys/random.h>
#include <time.h>
#include <unistd.h>

uint64_t random_next(uint64_t *state)
{
    *state += 0x9e3779b97f4a7c15U;
    uint64_t bits = *state;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return bits ^ bits >> 31;
}

uint64_t random_key(uint64_t seed, uint64_t branch)
{
    uint64_t state = random_next(&seed) ^ branch;
    return random_next(&state);
}

/* Two outputs in a row are never both 0, so no lane gets the forbidden state of all zeros. */
void random_seed(struct random *random, uint64_t key)
{
    for (size_t lane = 0; lane < RANDOM_LANES; lane++) {
        for (size_t word = 0; word < 4; word += 2) {
            const uint64_t bits = random_next(&key);
            random->words[word][lane] = (uint32_t)bits;
            random->words[word + 1][lane] = (uint32_t)(bits >> 32);
        }
    }
}

uint64_t random_resolve(struct seed seed)
{
    if (seed.fixed || getrandom(&seed.value, sizeof seed.value, GRND_NONBLOCK) > 0)
        return seed.value;
    /* Early in a boot getrandom has no entropy yet. Use the time and the pid rather than block. */
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return random_key(random_key((uint64_t)now.tv_sec, (uint64_t)now.tv_nsec), (uint64_t)getpid());
}
