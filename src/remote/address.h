/* IP addresses and networks, as they are typed and as sockets give them. */
#pragma once

#include "base/error.h"

#include <netinet/in.h>

enum { ADDRESS_TEXT_BYTES = 64, MAX_NETWORKS = 32 };

/* Zeroed, it is none. */
union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct networks {
    size_t count;
    struct network {
        struct in6_addr first; /* with IPv4 mapped into IPv6 */
        unsigned bits;
    } items[MAX_NETWORKS];
};

/* Takes 192.0.2.1:80, [::1]:80 or localhost:80. Without a port, the port is 0. */
bool address_parse(union address *address, const char *text);
const char *address_print(const union address *address, char text[ADDRESS_TEXT_BYTES]);

unsigned address_port(const union address *address);
void address_set_port(union address *address, unsigned port);
socklen_t address_size(const union address *address);

bool address_same(const union address *a, const union address *b);

/* These ignore the port. */
bool address_same_host(const union address *a, const union address *b);
bool address_is_loopback(const union address *address);
bool address_is_wildcard(const union address *address);

/* A bound socket of that type which never blocks, or -1. `setting` is the word that named it. */
int address_bind(const union address *address, int type, const char *setting, struct error *error);

/* Takes a list such as 127.0.0.1,192.0.2.0/24,::1. */
bool networks_parse(struct networks *networks, const char *text, struct error *error);
bool networks_have(const struct networks *networks, const union address *address);
