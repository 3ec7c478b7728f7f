#include "remote/address.h"

#include "base/memory.h"
#include "settings/words.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAPPED_BITS = 96, ALL_BITS = 128, MAX_PORT = 65535 };

static bool parse_whole(const char *text, unsigned most, unsigned *number)
{
    const size_t digits = strspn(text, "0123456789");
    *number = (unsigned)strtoul(text, NULL, 10);
    return digits > 0 && digits <= 5 && !text[digits] && *number <= most;
}

static bool parse_host(union address *address, const char *text, size_t length)
{
    char host[ADDRESS_TEXT_BYTES];
    *address = (union address){.v6 = {0}};
    if (length >= sizeof host)
        return false;
    snprintf(host, sizeof host, "%.*s", (int)length, text);
    if (inet_pton(AF_INET, words_equal(host, "localhost") ? "127.0.0.1" : host,
                  &address->v4.sin_addr) == 1)
        address->any.sa_family = AF_INET;
    else if (inet_pton(AF_INET6, host, &address->v6.sin6_addr) == 1)
        address->any.sa_family = AF_INET6;
    return address->any.sa_family != AF_UNSPEC;
}

bool address_parse(union address *address, const char *text)
{
    const bool bracketed = *text == '[';
    const size_t length = strcspn(text + bracketed, bracketed ? "]" : ":");
    const char *rest = text + bracketed + length;
    unsigned port = 0;
    if (!parse_host(address, text + bracketed, length) || (bracketed && *rest++ != ']') ||
        (*rest && (*rest != ':' || !parse_whole(rest + 1, MAX_PORT, &port))))
        return false;
    address_set_port(address, port);
    return true;
}

const char *address_print(const union address *address, char text[ADDRESS_TEXT_BYTES])
{
    char host[INET6_ADDRSTRLEN] = "";
    const bool v6 = address->any.sa_family == AF_INET6;
    inet_ntop(address->any.sa_family,
              v6 ? (const void *)&address->v6.sin6_addr : &address->v4.sin_addr, host, sizeof host);
    snprintf(text, ADDRESS_TEXT_BYTES, v6 ? "[%s]:%u" : "%s:%u", host, address_port(address));
    return text;
}

/* Both families have the port in one place. */
unsigned address_port(const union address *address)
{
    return ntohs(address->v4.sin_port);
}

void address_set_port(union address *address, unsigned port)
{
    address->v4.sin_port = htons((uint16_t)port);
}

socklen_t address_size(const union address *address)
{
    return address->any.sa_family == AF_INET6 ? sizeof address->v6 : sizeof address->v4;
}

static struct in6_addr host_of(const union address *address)
{
    if (address->any.sa_family == AF_INET6)
        return address->v6.sin6_addr;
    struct in6_addr host = {.s6_addr = {[10] = 0xff, [11] = 0xff}};
    memcpy(host.s6_addr + MAPPED_BITS / 8, &address->v4.sin_addr, sizeof address->v4.sin_addr);
    return host;
}

static bool network_has(struct network network, const union address *address)
{
    const struct in6_addr host = host_of(address);
    for (unsigned bit = 0; bit < network.bits; bit++) {
        if ((host.s6_addr[bit / 8] ^ network.first.s6_addr[bit / 8]) & (0x80 >> bit % 8))
            return false;
    }
    return true;
}

bool address_same_host(const union address *a, const union address *b)
{
    return network_has((struct network){host_of(a), ALL_BITS}, b);
}

bool address_same(const union address *a, const union address *b)
{
    return address_same_host(a, b) && address_port(a) == address_port(b);
}

bool address_is_loopback(const union address *address)
{
    const struct in6_addr host = host_of(address);
    return IN6_IS_ADDR_LOOPBACK(&host) ||
           (IN6_IS_ADDR_V4MAPPED(&host) && host.s6_addr[MAPPED_BITS / 8] == IN_LOOPBACKNET);
}

bool address_is_wildcard(const union address *address)
{
    return address->any.sa_family == AF_INET6 ? IN6_IS_ADDR_UNSPECIFIED(&address->v6.sin6_addr)
                                              : address->v4.sin_addr.s_addr == INADDR_ANY;
}

int address_bind(const union address *address, int type, const char *setting, struct error *error)
{
    const int fd = socket(address->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && type == SOCK_STREAM)
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (fd >= 0 && bind(fd, &address->any, address_size(address)) == 0 &&
        (type != SOCK_STREAM || listen(fd, SOMAXCONN) == 0))
        return fd;
    const int cause = errno;
    char text[ADDRESS_TEXT_BYTES];
    error_set(error, ERROR_FAILED, "%s: cannot listen on %s: %s", setting,
              address_print(address, text),
              cause == EADDRNOTAVAIL ? "it is no address of this machine"
              : cause == EADDRINUSE  ? "another program has that port, perhaps hiss-remote itself"
                                     : strerror(cause));
    if (fd >= 0)
        close(fd);
    return -1;
}

static bool parse_network(struct network *network, const char *text)
{
    union address address;
    const size_t length = strcspn(text, "/");
    if (!parse_host(&address, text, length))
        return false;
    const unsigned skipped = address.any.sa_family == AF_INET ? MAPPED_BITS : 0;
    unsigned bits = ALL_BITS - skipped;
    const bool parsed = !text[length] || parse_whole(text + length + 1, bits, &bits);
    *network = (struct network){host_of(&address), skipped + bits};
    return parsed;
}

bool networks_parse(struct networks *networks, const char *text, struct error *error)
{
    char *copy = string_copy(text);
    bool parsed = true;
    networks->count = 0;
    for (char *rest = copy; parsed && rest;) {
        const char *item = strsep(&rest, ", ");
        if (*item && networks->count == MAX_NETWORKS)
            parsed = FAIL(error, ERROR_LIMIT, "it takes %d networks at most", MAX_NETWORKS);
        else if (*item && !parse_network(&networks->items[networks->count++], item))
            parsed = FAIL(error, ERROR_INVALID,
                          "expected addresses or networks, such as 192.168.1.20,10.0.0.0/24, not "
                          "\"%.60s\"",
                          item);
    }
    free(copy);
    return parsed && (networks->count > 0 || FAIL(error, ERROR_INVALID, "it names no address"));
}

bool networks_have(const struct networks *networks, const union address *address)
{
    bool found = false;
    for (size_t i = 0; i < networks->count; i++)
        found |= network_has(networks->items[i], address);
    return found;
}
