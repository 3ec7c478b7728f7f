#include "remote/web/origin.h"

#include "base/text.h"

#include <string.h>
#include <strings.h>

bool origin_host_is_ours(const char *host, const union address *local, const char *machine)
{
    static const char suffix[] = ".local";
    union address named;
    if (address_parse(&named, host))
        return address_is_loopback(&named) || address_same_host(&named, local);
    if (!*machine || strncasecmp(host, machine, strlen(machine)) != 0)
        return false;
    const char *rest = host + strlen(machine);
    rest += strncasecmp(rest, suffix, strlen(suffix)) == 0 ? strlen(suffix) : 0;
    return !*rest || (*rest == ':' && !rest[1 + strspn(rest + 1, "0123456789")]);
}

bool origin_is_same(const char *origin, const char *host)
{
    static const char scheme[] = "http://";
    return !origin ||
           (string_starts(origin, scheme) && strcasecmp(origin + strlen(scheme), host) == 0);
}
