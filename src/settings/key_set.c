/* Sets of keys, declared in settings/settings.h. */
#include "settings/settings.h"

#include <assert.h>

_Static_assert((int)SETTING_COUNT <= MAX_CHANNELS, "the plain settings share one row of a key_set");

struct place {
    size_t row;
    size_t word;
    uint64_t bit;
};

/* Each numbered setting has a row to itself. */
static struct place place_of(struct key key)
{
    size_t row = 0;
    size_t index = (size_t)(key.setting - setting_table);
    if (setting_is_numbered(key.setting)) {
        for (const struct setting *setting = setting_table; setting <= key.setting; setting++)
            row += setting_is_numbered(setting);
        index = key.output;
    }
    assert(row <= NUMBERED_SETTINGS);
    return (struct place){row, index / 64, UINT64_C(1) << index % 64};
}

bool key_set_has(const struct key_set *set, struct key key)
{
    const struct place place = place_of(key);
    return set->bits[place.row][place.word] & place.bit;
}

void key_set_put(struct key_set *set, struct key key, bool member)
{
    const struct place place = place_of(key);
    uint64_t *word = &set->bits[place.row][place.word];
    *word = member ? *word | place.bit : *word & ~place.bit;
}

void key_set_put_all(struct key_set *set, const struct key_set *keys, bool members)
{
    for (size_t row = 0; row <= NUMBERED_SETTINGS; row++) {
        for (size_t i = 0; i < MAX_CHANNELS / 64; i++) {
            uint64_t *word = &set->bits[row][i];
            *word = members ? *word | keys->bits[row][i] : *word & ~keys->bits[row][i];
        }
    }
}

bool key_set_next(const struct key_set *set, struct key *key)
{
    uint64_t any = 0;
    for (size_t row = 0; row <= NUMBERED_SETTINGS; row++) {
        for (size_t word = 0; word < MAX_CHANNELS / 64; word++)
            any |= set->bits[row][word];
    }
    while (any && key_next(key, MAX_CHANNELS)) {
        if (key_set_has(set, *key))
            return true;
    }
    return false;
}
