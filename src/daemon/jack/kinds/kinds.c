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

bool kind_refuse_rate(unsigned present_hz, struct error *error)
{
    return FAIL(error, ERROR_REFUSED,
                "rate: this jackd runs at %u Hz and has no way for a client to change that; "
                "restart jackd with -r RATE (hissd follows), use jackdbus or PipeWire, or start "
                "hissd with server=own",
                present_hz);
}
