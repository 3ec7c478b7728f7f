#include "daemon/jack/kinds/kinds.h"

#include "base/memory.h"

static const struct server_kind kind_jackd = {.name = "jackd"};

const struct server_kind *kind_recognise(const struct server_access *access)
{
    static const struct server_kind *const kinds[] = {&kind_own, &kind_pipewire, &kind_jackdbus};
    for (size_t i = 0; i < COUNT(kinds); i++) {
        if (kinds[i]->recognise(access))
            return kinds[i];
    }
    return &kind_jackd;
}
