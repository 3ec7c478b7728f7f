/* Apart from the kinds themselves, so that the queue links without JACK and D-Bus. */
#include "daemon/jack/kinds/kinds.h"

bool kind_refuse_rate(unsigned present_hz, struct error *error)
{
    return FAIL(error, ERROR_REFUSED,
                "rate: this jackd runs at %u Hz and has no way for a client to change that; "
                "restart jackd with -r RATE (hissd follows), use jackdbus or PipeWire, or start "
                "hissd with server=own",
                present_hz);
}
